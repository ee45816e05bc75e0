// Package pdb reads the atoms of Protein Data Bank files.
package pdb

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"

	"github.com/cpdb/cpdb/internal/format/atoms"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/internal/text"
)

// Format is PDB.
var Format = &table.Format{
	Name:        "pdb",
	MatchesTop:  matches,
	MatchesText: func(line []byte, extension string) bool { return extension == ".pdb" && preamble.Match(line) },
	Open:        open,
}

// preamble matches the records that may come before the atoms.
var preamble = regexp.MustCompile(`^(HEADER|OBSLTE|TITLE |SPLIT |CAVEAT|COMPND|SOURCE|KEYWDS|EXPDTA|AUTHOR|REVDAT|JRNL  |REMARK|SEQRES|CRYST1|MODEL )( |$)`)

// matches looks for an atom, or for a preamble that is too long for one to be seen.
func matches(top table.Top) bool {
	const convincing = 10
	records := 0
	for _, line := range top.Lines {
		if preamble.Match(line) {
			records++
		}
	}
	return records >= convincing && preamble.Match(top.Lines[0]) ||
		slices.ContainsFunc(top.Lines, func(line []byte) bool { return isAtom(line) && hasPosition(line) })
}

// isAtom allows for a serial number that has outgrown its columns to the left.
func isAtom(line []byte) bool {
	return bytes.HasPrefix(line, []byte("ATOM ")) || bytes.HasPrefix(line, []byte("HETATM"))
}

// strayAtom matches an atom that would otherwise be passed over as an unknown record.
var strayAtom = regexp.MustCompile(`(?i)(ATOM|HETATM) *\d`)

// hasPosition reports whether the decimal points of x, y and z are where the format puts them.
// In a line that has been shifted, the columns would cut other numbers out.
func hasPosition(line []byte) bool {
	return len(line) >= 54 && line[34] == '.' && line[42] == '.' && line[50] == '.'
}

var columns = []string{
	table.FrameName, table.IDKey, "x", "y", "z",
	"record", "name", "altloc", "resname", "chain", "resid", "residue", "occupancy", "bfactor", "element",
}

// noAltloc stands for a blank, as in mmCIF, so that a condition on altloc can keep such an atom.
var noAltloc = []byte(".")

type reader struct {
	*text.Lines
	src        *table.Source
	alternates *table.Tally

	frame    *table.Frame
	inFrame  bool // no record has ended the frame since its last atom
	promised bool // a HEADER or a MODEL says that an END or an ENDMDL will come
	isEntry  bool // a HEADER has come, and no END since
	hasCell  bool
	serial   float64
	residues atoms.Odometer
	residue  []byte
}

func open(src *table.Source) (*table.Table, error) {
	r := &reader{Lines: text.NewLines(src), src: src, frame: &table.Frame{}}
	r.alternates = src.NewTally("with an alternate location, next to another of the same atom; --where 'altloc<=A' keeps only location A")
	return &table.Table{Next: r.next, Description: "PDB", Columns: columns, Coords: []int{2, 3, 4}}, nil
}

func (r *reader) next(row *table.Row) error {
	for {
		line, err := r.Next()
		row.Line = r.Number()
		switch record := string(atoms.Columns(line, 0, 6)); {
		case errors.Is(err, io.EOF):
			return r.end()
		case err != nil:
			return err
		case isAtom(line), record == "ATOM", bytes.HasPrefix(line, []byte("ATOM\t")):
			r.readAtom(row, line)
			return nil
		case record == "HEADER", record == "MODEL":
			r.inFrame, r.promised, r.isEntry = false, true, r.isEntry || record == "HEADER"
		case record == "END", record == "ENDMDL":
			r.inFrame, r.promised, r.isEntry = false, false, r.isEntry && record != "END"
		case record == "CRYST1": // A structure that is not from a crystal has a cell of side 1.
			r.hasCell = string(atoms.Columns(line, 6, 15)) != "1.000"
		case len(line) > 0 && (line[0] < 'A' || line[0] > 'Z') && !text.IsComment(line) && strayAtom.Match(line):
			row.Values, row.Fault = row.Values[:0], errors.New("the line must start with its ATOM or HETATM, in capitals")
			return nil
		}
	}
}

func (r *reader) end() error {
	switch {
	case r.promised:
		return errors.New("the file is cut short: it has no END record")
	case r.frame.Number == 0:
		return errors.New("the file has no ATOM or HETATM record")
	case r.inFrame, r.isEntry:
		r.src.Warn(0, "the file has no END record, so it may be cut short")
	}
	return io.EOF
}

func (r *reader) startFrame() {
	r.frame = &table.Frame{Number: r.frame.Number + 1}
	if r.hasCell {
		r.frame.Unused = "the cell in CRYST1 is not taken for a periodic box"
	}
	r.inFrame, r.serial, r.residues = true, 0, atoms.Odometer{Period: 10_000}
}

func (r *reader) readAtom(row *table.Row, line []byte) {
	if !r.inFrame {
		r.startFrame()
	}
	name := func(from, to int) table.Value { return atoms.Name(atoms.Columns(line, from, to)) }
	number := func(from, to int) table.Value { return atoms.Number(atoms.Columns(line, from, to)) }

	// Past five digits, programs write serial numbers in many ways, some of which repeat.
	if serial := number(6, 11); serial.Kind == table.Float && r.serial < 99_999 {
		r.serial = serial.Number
	} else {
		r.serial++
	}
	record, altloc := name(0, 4), name(16, 17)
	if line[0] == 'H' {
		record = name(0, 6)
	}
	switch string(altloc.Text) {
	case "":
		altloc = table.FromText(noAltloc)
	case "A":
	default:
		r.alternates.Add(row.Line)
	}
	resname, chain, resid := name(17, 21), name(21, 22), r.residues.Read(number(22, 26))
	r.nameResidue(chain, name(72, 76), resname, resid, name(26, 27))
	row.Frame, row.Fault = r.frame, nil
	row.Values = append(row.Values[:0], table.FromFloat(float64(r.frame.Number)), table.FromFloat(r.serial),
		number(30, 38), number(38, 46), number(46, 54),
		record, name(12, 16), altloc, resname, chain, resid, table.FromText(r.residue), number(54, 60), number(60, 66), name(76, 78))
	if !hasPosition(line) {
		row.Fault = errors.New("the atom's coordinates are not in columns 31 to 54, with three decimals each")
	}
}

// nameResidue makes a name such as H:GLY60A, which tells the residue from all others. A segment stands in for a chain.
func (r *reader) nameResidue(chain, segment, resname, resid, insertion table.Value) {
	if chain.IsBlank() {
		chain = segment
	}
	r.residue = append(r.residue[:0], chain.Text...)
	if !chain.IsBlank() {
		r.residue = append(r.residue, ':')
	}
	r.residue = append(append(append(r.residue, resname.Text...), resid.AsText()...), insertion.Text...)
}
