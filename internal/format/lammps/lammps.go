// Package lammps reads the text dumps of LAMMPS, in the styles atom and custom.
package lammps

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/format/atoms"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
)

// Format is a LAMMPS dump.
var Format = &table.Format{
	Name: "lammps",
	MatchesText: func(line []byte, _ string) bool {
		return slices.Contains([]string{"ITEM: TIMESTEP", "ITEM: TIME", "ITEM: UNITS", "ITEM: NUMBER OF ATOMS"}, string(line))
	},
	Open: open,
}

// The file's own columns come after frame and timestep.
const added = 2

type reader struct {
	atoms.Frames
	timestep table.Value
	box      box
	names    []string // after ITEM: ATOMS
	coords   []int    // columns
	scaled   bool     // they hold fractions of the box's edges
	numbered bool     // the dump has no ids, so an atom's place in its frame serves
}

func open(src *table.Source) (*table.Table, error) {
	r := new(reader)
	r.Frames = atoms.NewFrames(src, r.readHeader)
	err := r.Start()
	t := &table.Table{Next: r.next, Description: "LAMMPS dump", Columns: append([]string{table.FrameName, "timestep"}, r.names...)}
	if err == nil {
		err = r.findCoords(t)
	}
	if !slices.Contains(r.names, table.IDKey) {
		r.numbered = true
		t.AddColumn(table.IDKey)
	}
	return t, table.AtLine(r.Number(), err)
}

// findCoords takes positions that are wrapped, unwrapped or scaled. Scaled ones become lengths, named x, y and z.
func (r *reader) findCoords(t *table.Table) error {
	for _, suffix := range []string{"", "u", "s", "su"} {
		var found []int
		for _, axis := range []string{"x", "y", "z"} {
			if i := slices.Index(r.names, axis+suffix); i >= 0 {
				found = append(found, added+i)
			} else {
				break
			}
		}
		if len(found) > len(r.coords) {
			r.coords, r.scaled = found, strings.HasPrefix(suffix, "s")
		}
	}
	hasZ := slices.ContainsFunc(r.names, func(name string) bool { return slices.Contains([]string{"z", "zu", "zs", "zsu"}, name) })
	if len(r.coords) < 2 || len(r.coords) == 2 && hasZ {
		return fmt.Errorf("the dump has no positions of one kind, such as x y z or xs ys zs, among %s", quote.List(r.names))
	}
	t.Coords = r.coords
	for axis, column := range r.coords {
		if r.scaled {
			t.Columns[column] = "xyz"[axis:][:1]
		}
	}
	return nil
}

// readHeader reads the items up to a frame's first atom, or returns io.EOF.
func (r *reader) readHeader() error {
	r.Count, r.box, r.timestep = -1, box{}, table.Value{}
	for started := false; ; started = true {
		words, err := r.NextWords()
		if errors.Is(err, io.EOF) && !started {
			return io.EOF
		}
		line := string(bytes.Join(words, []byte(" ")))
		if names, isLast := strings.CutPrefix(line, "ITEM: ATOMS"); isLast {
			return r.startAtoms(strings.Fields(names))
		}
		if err == nil {
			err = r.readItem(line)
		}
		if errors.Is(err, io.EOF) {
			return errors.New("the file is cut short before ITEM: ATOMS")
		} else if err != nil {
			return err
		}
	}
}

func (r *reader) readItem(line string) error {
	if flags, isBox := strings.CutPrefix(line, "ITEM: BOX BOUNDS"); isBox {
		return r.box.read(r.WordReader, strings.Fields(flags))
	}
	item, isItem := strings.CutPrefix(line, "ITEM: ")
	switch {
	case !isItem:
		return fmt.Errorf("an ITEM must stand here, not %s; the number of atoms may be wrong", quote.Text(line))
	case !slices.Contains([]string{"TIMESTEP", "TIME", "UNITS", "NUMBER OF ATOMS"}, item):
		return fmt.Errorf("%s is not part of a dump of atoms", quote.Text(line))
	}
	words, err := r.NextWords()
	switch {
	case err != nil:
	case item == "TIMESTEP":
		r.timestep = table.FromWord(bytes.Clone(words[0]))
	case item == "NUMBER OF ATOMS":
		r.Count, err = table.ParseRowCount(string(words[0]))
	}
	return err
}

func (r *reader) startAtoms(names []string) error {
	switch {
	case r.Count < 0 || !r.box.declared:
		return errors.New("the frame lacks its NUMBER OF ATOMS or its BOX BOUNDS")
	case r.Frame.Number > 0 && !slices.Equal(names, r.names):
		return errors.New("this frame has other columns than the first")
	}
	r.names, r.Frame = names, r.box.frame(r.Frame.Number+1)
	return nil
}

func (r *reader) next(row *table.Row) error {
	words, err := r.NextAtom(row)
	switch {
	case err != nil:
		return err
	case string(words[0]) == "ITEM:":
		return fmt.Errorf("the frame claims %d atoms, but has %d", r.Count, r.Read-1)
	}
	row.Values = append(row.Values, r.timestep)
	for _, word := range words {
		row.Values = append(row.Values, table.FromWord(word))
	}
	if r.numbered {
		row.Values = append(row.Values, table.FromInteger(r.Read))
	}
	if len(words) != len(r.names) {
		row.Fault = table.WrongFieldCount(len(words), len(r.names))
	} else if r.scaled {
		row.Fault = r.unscale(row)
	}
	return nil
}

func (r *reader) unscale(row *table.Row) error {
	var fractions [3]float64
	for axis, column := range r.coords {
		v := &row.Values[column]
		if v.Kind != table.Float {
			return fmt.Errorf("column %s: %s is not a number", quote.Text(r.names[column-added]), quote.Text(v.Text))
		}
		fractions[axis] = v.Number
	}
	for axis, column := range r.coords {
		row.Values[column].Number = r.box.place(fractions, axis)
	}
	return nil
}
