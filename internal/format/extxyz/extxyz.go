// Package extxyz reads the XYZ files of chemistry, plain or extended: for each
// frame a count, a comment, and a line for each atom.
package extxyz

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"unicode"

	"github.com/cpdb/cpdb/internal/infer"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
)

// Format is XYZ with atoms. A point cloud of that extension is delimited text.
var Format = &table.Format{Name: "extxyz", MatchesTop: matches, Open: open}

// matches tells atoms from a table that has a count above it.
func matches(top table.Top) bool {
	lines := fromCount(top)
	if len(lines) < 2 {
		return false
	}
	count, err := strconv.ParseUint(string(bytes.TrimSpace(lines[0])), 10, 63)
	if err != nil {
		return false
	}
	if keys := parseComment(lines[1]); keys.properties != "" || keys.lattice != "" {
		return true
	}
	comment, rows := bytes.Fields(lines[1]), lines[2:]
	for len(rows) > 0 && len(bytes.TrimSpace(rows[len(rows)-1])) == 0 {
		rows = rows[:len(rows)-1]
	}
	if len(rows) == 0 || count == 0 {
		return false
	}
	first := bytes.Fields(rows[0])
	switch {
	case !isAtom(first), top.IsAll && isAtom(comment) && uint64(len(rows))+1 == count:
		return false
	case len(comment) == len(first) && infer.CoordsNamedIn(texts(comment), "") != nil:
		return false // a header
	case !table.AreNumbers(first[:1]):
		return true
	}
	// An x may be a small whole number once, but a column of atomic numbers has nothing else.
	return !slices.ContainsFunc(rows[:min(uint64(len(rows)), count)], func(line []byte) bool {
		words := bytes.Fields(line)
		return len(words) >= 4 && table.AreNumbers(words[:4]) && !isAtom(words)
	})
}

// fromCount returns the lines from the first that is not blank.
func fromCount(top table.Top) [][]byte {
	return top.Lines[max(0, slices.IndexFunc(top.Lines, func(line []byte) bool { return len(bytes.TrimSpace(line)) > 0 })):]
}

// isAtom reports whether a position follows a name, an atomic number, or a whole number that is not written like a coordinate.
func isAtom(words [][]byte) bool {
	const heaviest = 118
	if len(words) < 4 || !table.AreNumbers(words[1:4]) {
		return false
	}
	n, err := strconv.ParseUint(string(words[0]), 10, 63)
	if err != nil {
		return unicode.IsLetter(rune(words[0][0]))
	}
	return n >= 1 && n <= heaviest || !slices.ContainsFunc(words[1:4], func(word []byte) bool { return !bytes.ContainsRune(word, '.') })
}

func texts(words [][]byte) []string {
	all := make([]string, len(words))
	for i, word := range words {
		all[i] = string(word)
	}
	return all
}

type reader struct {
	*table.WordReader
	frame       *table.Frame
	count, read int64  // atoms of the frame
	properties  string // as the first frame declares them
	layout
}

func open(src *table.Source) (*table.Table, error) {
	lines := fromCount(src.Top())
	r := &reader{WordReader: table.NewWordReader(src), frame: &table.Frame{}}
	err := r.startFrame()
	switch {
	case errors.Is(err, io.EOF):
		err = errors.New("the file is empty")
	case err == nil && r.properties != "":
		r.layout, err = declaredLayout(r.properties)
	case len(lines) > 2:
		r.layout = plainLayout(len(bytes.Fields(lines[2])))
	default:
		r.layout = plainLayout(0)
	}
	if err != nil {
		return nil, table.AtLine(r.Number(), err)
	}
	t := &table.Table{Next: r.next, Description: "XYZ atoms", Columns: append([]string{table.FrameName}, r.names...)}
	t.Coords = []int{1 + r.x, 2 + r.x, 3 + r.x}
	if r.numbered {
		t.AddColumn(table.IDKey)
	}
	return t, nil
}

// startFrame reads a count and a comment, or returns io.EOF.
func (r *reader) startFrame() error {
	words, err := r.NextWords()
	if err != nil {
		return err
	}
	if len(words) > 1 {
		return fmt.Errorf("a count of atoms must stand here, not %s", quote.Text(bytes.Join(words, []byte(" "))))
	}
	if r.count, err = table.ParseRowCount(string(words[0])); err != nil {
		return err
	}
	line, err := r.Next()
	if err != nil {
		return table.CutShort(err, r.count)
	}
	keys := parseComment(line)
	if r.frame.Number > 0 && keys.properties != r.properties {
		return errors.New("this frame has other Properties than the first")
	}
	box, err := keys.box()
	r.frame, r.properties, r.read = box.Frame(r.frame.Number+1), keys.properties, 0
	return err
}

func (r *reader) next(row *table.Row) error {
	defer func() { row.Line = r.Number() }()
	for r.read == r.count {
		if err := r.startFrame(); err != nil {
			return err
		}
	}
	words, err := r.NextWords()
	if err != nil {
		return table.CutShort(err, r.count)
	}
	r.read++
	row.Frame, row.Fault = r.frame, nil
	row.Values = append(row.Values[:0], table.FromFloat(float64(r.frame.Number)))
	if len(words) < r.needed || len(words) > len(r.names) && r.properties != "" {
		row.Fault = table.WrongFieldCount(len(words), r.needed)
	}
	for i := range r.names {
		var v table.Value
		switch {
		case i >= len(words):
		case r.isText[i]:
			v = table.FromText(words[i])
		default:
			v = table.FromWord(words[i])
		}
		row.Values = append(row.Values, v)
	}
	if r.numbered {
		row.Values = append(row.Values, table.FromInteger(r.read))
	}
	return nil
}
