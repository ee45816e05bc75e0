// Package extxyz reads the XYZ files of chemistry, plain or extended: for each
// frame a count, a comment, and a line for each atom.
package extxyz

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/cpdb/cpdb/internal/format/atoms"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
)

// Format is XYZ with atoms. A point cloud of that extension is delimited text.
var Format = &table.Format{
	Name:       "extxyz",
	MatchesTop: func(top table.Top) bool { return judge(top) == surelyAtoms },
	Open:       open,
}

type reader struct {
	atoms.Frames
	properties string // as the first frame declares them
	layout
}

func open(src *table.Source) (*table.Table, error) {
	lines := fromCount(src.Top())
	r := new(reader)
	r.Frames = atoms.NewFrames(src, r.readHeader)
	err := r.Start()
	switch {
	case err != nil:
	case r.properties != "":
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

// readHeader reads a count and a comment, or returns io.EOF.
func (r *reader) readHeader() error {
	words, err := r.NextWords()
	if err != nil {
		return err
	}
	if len(words) > 1 {
		return fmt.Errorf("a count of atoms must stand here, not %s", quote.Text(bytes.Join(words, []byte(" "))))
	}
	if r.Count, err = table.ParseRowCount(string(words[0])); err != nil {
		return err
	}
	line, err := r.Next()
	if err != nil {
		return table.CutShort(err, r.Count)
	}
	keys := parseComment(line)
	if r.Frame.Number > 0 && keys.properties != r.properties {
		return errors.New("this frame has other Properties than the first")
	}
	box, err := keys.box()
	r.Frame, r.properties = box.Frame(r.Frame.Number+1), keys.properties
	return err
}

func (r *reader) next(row *table.Row) error {
	words, err := r.NextAtom(row)
	if err != nil {
		return err
	}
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
		row.Values = append(row.Values, table.FromInteger(r.Read))
	}
	return nil
}
