// Package atoms holds what the formats of molecular structures share: frames, boxes, and the numbering of residues.
package atoms

import (
	"bytes"
	"fmt"
	"math"
	"unicode/utf8"

	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/internal/text"
)

// A Box is the cell that a simulation repeats.
type Box struct {
	Edges    [3][3]float64 // as vectors
	Periodic [3]bool       // for each edge
}

// Frame returns a frame in the box. Distances wrap only if each periodic edge lies along an axis of its own.
func (b *Box) Frame(number int) *table.Frame {
	// A right angle that went through a cosine leaves about 1e-16 of the edge on another axis.
	const rounding = 1e-14
	frame := &table.Frame{Number: number}
	for i, edge := range b.Edges {
		length := max(math.Abs(edge[0]), math.Abs(edge[1]), math.Abs(edge[2]))
		along := 0
		for axis, x := range edge {
			if !b.Periodic[i] || math.Abs(x) <= rounding*length {
				continue
			}
			along++
			if along > 1 || frame.Sides[axis] != 0 {
				return &table.Frame{Number: number, Unused: "the periodic box is slanted"}
			}
			frame.Sides[axis] = length
		}
	}
	return frame
}

// BoxNumbers parses the words that describe a box, of which there must be one of the counts.
func BoxNumbers(words [][]byte, counts ...int) ([]float64, error) {
	numbers := make([]float64, len(words))
	for i, word := range words {
		x, ok := number.Parse(word)
		if !ok || math.IsInf(x, 0) {
			return nil, fmt.Errorf("the box has %s where a number must be", quote.Text(word))
		}
		numbers[i] = x
	}
	for _, count := range counts {
		if len(numbers) == count {
			return numbers, nil
		}
	}
	return nil, fmt.Errorf("the box has %d numbers here, not %d", len(numbers), counts[0])
}

// An Odometer restores residue numbers that start again at 0 when they outgrow their columns.
type Odometer struct {
	Period       float64 // the first number that does not fit
	last, passed float64
}

// Read returns the number that v stands for. Text stays as it is.
func (o *Odometer) Read(v table.Value) table.Value {
	if v.Kind != table.Float {
		return v
	}
	if v.Number == 0 && o.last == o.Period-1 {
		o.passed += o.Period
	}
	o.last = v.Number
	return table.FromFloat(o.passed + v.Number)
}

// Columns returns line[from:to] without spaces around it, or as much of that as the line has.
func Columns(line []byte, from, to int) []byte {
	return text.Trim(line[min(from, len(line)):min(to, len(line))])
}

// Name returns a text that was cut out of a line by position, which may have split a character.
func Name(field []byte) table.Value {
	if !utf8.Valid(field) {
		field = bytes.ToValidUTF8(field, []byte("\ufffd"))
	}
	return table.FromText(field)
}

// Number is table.FromWord for a field that was cut out by position.
func Number(field []byte) table.Value { return table.FromWord(Name(field).Text) }
