package infer

import (
	"errors"
	"slices"
	"strconv"

	"github.com/cpdb/cpdb/internal/notation"
	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/table"
)

// NumericColumns returns the columns that have a number in at least half of the
// rows that have any, and the commonest width of those rows.
func NumericColumns(rows []TopRow) (columns []int, width int) {
	var counts []int
	total, widths := 0, map[int]int{}
	for _, row := range rows {
		counts = append(counts, make([]int, max(0, len(row.Values)-len(counts)))...)
		found := false
		for i := range row.Values {
			if CoordsInValue(&row.Values[i]) > 0 {
				counts[i]++
				found = true
			}
		}
		if found {
			total++
			n := len(row.Values)
			widths[n]++
			if widths[n] > widths[width] || widths[n] == widths[width] && n > width {
				width = n
			}
		}
	}
	for column, count := range counts[:width] {
		if 2*count >= total {
			columns = append(columns, column)
		}
	}
	return columns, width
}

// CoordsInValue returns how many coordinates a value looks to hold.
func CoordsInValue(v *table.Value) int {
	switch {
	case v.IsBlank():
		return 0
	case v.Kind == table.Float, number.IsWritten(v.Text), notation.IsAngle(v.Text):
		return 1
	case v.Text[0] == '(' && isPair(v):
		return 2
	}
	var p positionParser
	if _, err := p.parse(nil, v, false); !errors.Is(err, notation.ErrNotGeometry) {
		return 2
	}
	return 0
}

// CountNumbers returns how many coordinates the rows look to hold, and how many other values.
func CountNumbers(rows []TopRow) (numbers, others int) {
	for _, row := range rows {
		for i := range row.Values {
			n := CoordsInValue(&row.Values[i])
			numbers += n
			if n == 0 {
				others++
			}
		}
	}
	return numbers, others
}

// hasNumbersIn counts the given columns in which the row has a number or a point.
func (r *TopRow) hasNumbersIn(columns []int) int {
	count := 0
	for _, column := range columns {
		if v := r.At(column); CoordsInValue(v) > 0 || len(columns) == 1 && numberPair.Match(v.Text) {
			count++
		}
	}
	return count
}

func (r *TopRow) lacksAll(columns []int) bool {
	return !slices.ContainsFunc(columns, func(column int) bool { return !isMissing(r.At(column)) })
}

func (r *TopRow) isAllNumbers() bool {
	return len(r.Values) > 1 && !slices.ContainsFunc(r.Values, func(v table.Value) bool { return CoordsInValue(&v) == 0 })
}

// countsFromZero reports whether the row is 0, 1, 2 …, as pandas heads columns that have no names.
func (r *TopRow) countsFromZero() bool {
	texts := r.Texts()
	if len(texts) > 0 && texts[0] == "" {
		texts = texts[1:]
	}
	for i, text := range texts {
		if text != strconv.Itoa(i) {
			return false
		}
	}
	return len(texts) > 1
}

// hasFractionsIn reports whether the row has a decimal point in the last two of n columns.
func (r *TopRow) hasFractionsIn(n int) bool {
	return slices.Contains(r.At(n-1).AsText(), '.') && slices.Contains(r.At(n-2).AsText(), '.')
}
