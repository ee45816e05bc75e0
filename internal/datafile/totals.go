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

// dropTotals leaves out a spreadsheet's last row of totals. The label alone is
// not proof, since a place may be called Total, so the row must also add up.
func (l *loader) dropTotals() {
	p := l.points
	if p.count < 3 || p.lines.at(p.count-1) != l.totalLine {
		return
	}
	last := len(p.Coords) - p.Dim
	for axis, total := range p.Coords[last:] {
		var sum, size float64
		for i := axis; i < last; i += p.Dim {
			sum, size = sum+p.Coords[i], size+math.Abs(p.Coords[i])
		}
		const rounding = 1e-3
		if math.Abs(total-sum) > rounding*size {
			return
		}
	}
	l.src.Warn(l.totalLine, "a row of totals was left out")
	dropped := make([]bool, p.count)
	dropped[p.count-1] = true
	l.points = p.without(dropped)
}
