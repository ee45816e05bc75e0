// Package gro reads GROMACS structures: for each frame a title, a count, atoms in fixed columns, and a box.
package gro

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/cpdb/cpdb/internal/format/atoms"
	"github.com/cpdb/cpdb/internal/table"
)

// Format is GRO.
var Format = &table.Format{Name: "gro", MatchesTop: matches, Open: open}

// An atom's numbers start at this byte, after four fields of five.
const numbersAt = 20

var columns = []string{table.FrameName, table.IDKey, "name", "resname", "resid", "residue", "x", "y", "z", "vx", "vy", "vz"}

func matches(top table.Top) bool {
	if len(top.Lines) < 3 {
		return false
	}
	_, errCount := strconv.ParseUint(string(bytes.TrimSpace(top.Lines[1])), 10, 63)
	atom := top.Lines[2]
	width := numberWidth(atom)
	return errCount == nil && width > 0 && !table.AreNumbers(bytes.Fields(atom[5:15])) && table.AreNumbers([][]byte{
		atoms.Columns(atom, 0, 5), atoms.Columns(atom, 15, numbersAt), number(atom, width, 0), number(atom, width, 1), number(atom, width, 2),
	})
}

// numberWidth returns the distance between the decimal points of an atom's coordinates,
// which is how the format shows its precision, or 0 if they are not evenly spaced.
func numberWidth(atom []byte) int {
	parts := bytes.SplitN(atom[min(numbersAt, len(atom)):], []byte("."), 4)
	if len(parts) < 4 || len(parts[1]) != len(parts[2]) {
		return 0
	}
	return len(parts[1]) + 1
}

func number(atom []byte, width, i int) []byte {
	return atoms.Columns(atom, numbersAt+i*width, numbersAt+(i+1)*width)
}

// A reader holds a frame's lines, because its box comes after them.
type reader struct {
	*table.WordReader
	frame    *table.Frame
	held     []byte // each line ends in LF
	unread   []byte // the end of held
	line     int    // that of the last atom returned
	id       int64
	width    int
	residues atoms.Odometer
	residue  []byte
}

func open(src *table.Source) (*table.Table, error) {
	r := &reader{WordReader: table.NewWordReader(src), frame: &table.Frame{}}
	return &table.Table{Next: r.next, Description: "GRO", Columns: columns, Coords: []int{6, 7, 8}}, nil
}

// readFrame returns io.EOF if only blank lines are left.
func (r *reader) readFrame() error {
	title, err := r.Next()
	if err != nil {
		return err
	}
	titled := len(bytes.Trim(title, " \t\x1a")) > 0
	words, err := r.NextWords()
	switch {
	case errors.Is(err, io.EOF) && titled:
		return errors.New("the file is cut short: a frame has only its title")
	case err != nil:
		return err
	}
	count, err := table.ParseRowCount(string(bytes.Join(words, []byte(" "))))
	if err != nil {
		return err
	}
	r.held, r.line, r.id, r.residues = r.held[:0], r.Number(), 0, atoms.Odometer{Period: 100_000}
	for i := range count {
		atom, err := r.Next()
		if err != nil {
			return table.CutShort(err, count)
		}
		if i == 0 {
			r.width = numberWidth(atom)
		}
		r.held = append(append(r.held, atom...), '\n')
	}
	r.unread = r.held
	return r.readBox()
}

func (r *reader) readBox() error {
	words, err := r.NextWords()
	if errors.Is(err, io.EOF) {
		return errors.New("the file is cut short: no box follows the atoms")
	} else if err != nil {
		return err
	}
	v, err := atoms.BoxNumbers(words, 3, 9)
	if err != nil {
		return fmt.Errorf("%w; the count of atoms may be wrong", err)
	}
	v = append(v, make([]float64, 6)...)
	box := atoms.Box{
		Edges:    [3][3]float64{{v[0], v[3], v[4]}, {v[5], v[1], v[6]}, {v[7], v[8], v[2]}},
		Periodic: [3]bool{true, true, true},
	}
	r.frame = box.Frame(r.frame.Number + 1)
	return nil
}

func (r *reader) next(row *table.Row) error {
	for len(r.unread) == 0 {
		if err := r.readFrame(); err != nil {
			row.Line = r.Number()
			return err
		}
	}
	var atom []byte
	atom, r.unread, _ = bytes.Cut(r.unread, []byte("\n"))
	r.line++
	r.id++ // The file's own numbers start again after 99,999.
	resid, resname := r.residues.Read(atoms.Number(atoms.Columns(atom, 0, 5))), atoms.Name(atoms.Columns(atom, 5, 10))
	r.residue = append(append(r.residue[:0], resid.AsText()...), resname.Text...)
	row.Line, row.Frame, row.Fault = r.line, r.frame, nil
	row.Values = append(row.Values[:0], table.FromFloat(float64(r.frame.Number)), table.FromInteger(r.id),
		atoms.Name(atoms.Columns(atom, 10, 15)), resname, resid, table.FromText(r.residue))
	for i := range 6 {
		row.Values = append(row.Values, atoms.Number(number(atom, r.width, i)))
	}
	// Each number ends where its columns do, so a line that has been shifted shows.
	if end := len(bytes.TrimRight(atom, " \t")) - numbersAt; r.width == 0 || numberWidth(atom) != r.width || end < 3*r.width || end%r.width != 0 {
		row.Fault = errors.New("the atom's coordinates are not in their fixed columns")
	}
	return nil
}
