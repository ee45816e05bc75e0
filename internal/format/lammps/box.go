package lammps

import (
	"errors"
	"slices"

	"github.com/cpdb/cpdb/internal/format/atoms"
	"github.com/cpdb/cpdb/internal/table"
)

type box struct {
	atoms.Box
	origin   [3]float64
	declared bool
	flagged  bool // the dump says which edges are periodic, as old ones do not
}

// read takes the three lines below BOX BOUNDS, which the flags follow.
func (b *box) read(r *table.WordReader, flags []string) error {
	width := 2
	switch {
	case slices.Contains(flags, "abc"):
		width = 4
	case slices.Contains(flags, "xy"):
		width = 3
	}
	var lines [3][4]float64
	for i := range lines {
		words, err := r.NextWords()
		if err != nil {
			return err
		}
		numbers, err := atoms.BoxNumbers(words, width)
		if err != nil {
			return err
		}
		copy(lines[i][:], numbers)
	}
	boundaries := slices.DeleteFunc(flags, func(flag string) bool { return slices.Contains([]string{"xy", "xz", "yz", "abc", "origin"}, flag) })
	b.declared, b.flagged = true, len(boundaries) == 3
	for i := range lines {
		b.Periodic[i] = b.flagged && boundaries[i] == "pp"
		b.Edges[i], b.origin[i] = [3]float64(lines[i][:]), lines[i][3]
	}
	if width == 4 {
		return nil
	}
	return b.fitInBounds(lines)
}

// fitInBounds finds the box from its tilts, and the bounds of the upright box around it.
func (b *box) fitInBounds(lines [3][4]float64) error {
	xy, xz, yz := lines[0][2], lines[1][2], lines[2][2]
	b.origin = [3]float64{lines[0][0] - min(0, xy, xz, xy+xz), lines[1][0] - min(0, yz), lines[2][0]}
	b.Edges = [3][3]float64{
		{lines[0][1] - max(0, xy, xz, xy+xz) - b.origin[0], 0, 0},
		{xy, lines[1][1] - max(0, yz) - b.origin[1], 0},
		{xz, yz, lines[2][1] - b.origin[2]},
	}
	if min(b.Edges[0][0], b.Edges[1][1], b.Edges[2][2]) < 0 {
		return errors.New("the box ends before it starts")
	}
	return nil
}

func (b *box) frame(number int) *table.Frame {
	if !b.flagged {
		return &table.Frame{Number: number, Unused: "the dump does not say whether its box is periodic"}
	}
	return b.Frame(number)
}

// place returns a coordinate of the point at the given fractions of the edges.
func (b *box) place(fractions [3]float64, axis int) float64 {
	x := 0.0
	for i, fraction := range fractions {
		x += float64(fraction * b.Edges[i][axis]) // rounded, so that no processor fuses it
	}
	return b.origin[axis] + x
}
