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
	[]byte("average"), []byte("mean"), []byte("mittelwert"), []byte("moyenne"),
}

var totalInitials = [256]bool{'a': true, 'g': true, 'm': true, 's': true, 't': true}

// isLabeledTotal reports whether the row's first text is a word for a total or an average.
func isLabeledTotal(row *table.Row) bool {
	for i := range row.Values {
		if text := row.Values[i].Text; len(text) > 0 {
			initial := text[0] | 0x20 // in lower case; this spares most rows the search
			return totalInitials[initial] && slices.ContainsFunc(totalLabels, func(label []byte) bool {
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
func (s *sums) match(coords []float64) bool { return s.matchTimes(1, coords) }

// matchMean reports whether coords are the averages, but for rounding.
func (s *sums) matchMean(coords []float64) bool { return s.matchTimes(float64(s.rows), coords) }

func (s *sums) matchTimes(factor float64, coords []float64) bool {
	const rounding = 1e-3
	for axis, x := range coords {
		if axis >= len(s.total) || math.Abs(factor*x-s.total[axis]) > rounding*s.sizes[axis] {
			return false
		}
	}
	return s.rows >= 2
}

// addsUp reports whether coords are the totals of the points so far, and of the
// rows that --where left out. The last point need not count if it may be a row of averages.
func (l *loader) addsUp(coords []float64) bool {
	p, dim := l.points, l.space.Dim
	for l.summed.rows < p.count {
		if i := l.summed.rows; i == p.count-1 && p.lines.at(i) == l.earlierTotalLine && l.summed.plus(l.filtered).match(coords) {
			return true
		}
		l.summed.add(p.Coords[l.summed.rows*dim:][:dim])
	}
	return l.summed.plus(l.filtered).match(coords)
}

// dropTotals leaves out a spreadsheet's last row of totals or of averages, or both. The
// label alone is not proof, since a place may be called Total, so the row must also add up.
// Nor is the sum alone: in one city, every point is near the average.
func (l *loader) dropTotals() {
	p := l.points
	first := p.count
	for first > 0 && slices.Contains([]int{l.totalLine, l.earlierTotalLine}, p.lines.at(first-1)) {
		first--
	}
	if first == p.count {
		return
	}
	others, dropped := l.filtered, make([]bool, p.count)
	for i := range p.count {
		switch coords := p.At(i).Coords; {
		case i >= first && others.match(coords):
			dropped[i] = true
			l.src.Warn(p.lines.at(i), "a row of totals was left out")
		case i >= first && others.matchMean(coords):
			dropped[i] = true
			l.src.Warn(p.lines.at(i), "a row of averages was left out")
		default:
			others.add(coords)
		}
	}
	if slices.Contains(dropped[first:], true) {
		l.points = p.without(dropped)
	}
}
