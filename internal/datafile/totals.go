package datafile

import (
	"bytes"
	"math"
	"slices"

	"github.com/cpdb/cpdb/internal/table"
)

var totalLabels = [][]byte{
	[]byte("total"), []byte("totals"), []byte("totale"), []byte("totaal"),
	[]byte("sum"), []byte("summe"), []byte("gesamt"), []byte("grand total"),
}

// isLabeledTotal reports whether the row's first text is a word for a total.
func isLabeledTotal(row *table.Row) bool {
	for i := range row.Values {
		if text := row.Values[i].Text; len(text) > 0 {
			initial := text[0] | 0x20 // in lower case; this spares most rows the search
			return (initial == 't' || initial == 's' || initial == 'g') && slices.ContainsFunc(totalLabels, func(label []byte) bool {
				return len(label) == len(text) && bytes.EqualFold(label, text)
			})
		}
	}
	return false
}

// sums adds up the coordinates of some rows, axis by axis.
type sums struct {
	rows         int
	total, sizes []float64
}

func (s *sums) add(coords []float64) {
	if s.rows == 0 {
		s.total, s.sizes = make([]float64, len(coords)), make([]float64, len(coords))
	}
	s.rows++
	for axis, x := range coords[:min(len(coords), len(s.total))] {
		s.total[axis] += x
		s.sizes[axis] += math.Abs(x)
	}
}

func (s *sums) plus(other sums) *sums {
	if s.rows == 0 {
		return &other
	}
	both := &sums{s.rows + other.rows, slices.Clone(s.total), slices.Clone(s.sizes)}
	for axis := range min(len(s.total), len(other.total)) {
		both.total[axis] += other.total[axis]
		both.sizes[axis] += other.sizes[axis]
	}
	return both
}

// match reports whether coords are the totals, but for rounding.
func (s *sums) match(coords []float64) bool {
	const rounding = 1e-3
	for axis, x := range coords {
		if axis >= len(s.total) || math.Abs(x-s.total[axis]) > rounding*s.sizes[axis] {
			return false
		}
	}
	return s.rows >= 2
}

// addsUp reports whether coords are the totals of the points so far, and of the rows that --where left out.
func (l *loader) addsUp(coords []float64) bool {
	for l.summed.rows < l.points.count {
		l.summed.add(l.points.Coords[l.summed.rows*l.space.Dim:][:l.space.Dim])
	}
	return l.summed.plus(l.filtered).match(coords)
}

// dropTotals leaves out a spreadsheet's last row of totals. The label alone is
// not proof, since a place may be called Total, so the row must also add up.
func (l *loader) dropTotals() {
	p := l.points
	if p.count == 0 || p.lines.at(p.count-1) != l.totalLine {
		return
	}
	others := l.filtered
	for i := range p.count - 1 {
		others.add(p.At(i).Coords)
	}
	if !others.match(p.At(p.count - 1).Coords) {
		return
	}
	l.src.Warn(l.totalLine, "a row of totals was left out")
	dropped := make([]bool, p.count)
	dropped[p.count-1] = true
	l.points = p.without(dropped)
}
