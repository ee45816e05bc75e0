// Package extxyz reads the XYZ files of chemistry, plain or extended: for each
// frame a count, a comment, and a line for each atom.
package extxyz

import (
	"bytes"
	"errors"
	"fmt"
	"io"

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
