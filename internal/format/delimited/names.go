package delimited

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"

	"github.com/cpdb/cpdb/internal/infer"
	"github.com/cpdb/cpdb/internal/table"
)

// addLegend makes a header of comments that number and name the columns, one a
// line, as Source Extractor writes them. A gap in the numbers is a vector:
//
//	#   1 NUMBER      Running object number
//	#   2 FLUX_APER   Flux within fixed apertures
//	#   5 ALPHA_J2000 Right ascension
func addLegend(top *infer.Top) {
	end := slices.IndexFunc(top.Rows, func(row infer.TopRow) bool { return !row.Comment })
	if end < 2 {
		return
	}
	legend, width := infer.TopRow{Comment: true}, len(top.Rows[end].Values)
	var name []byte
	extendTo := func(columns int) {
		for n := 2; len(legend.Values) < columns; n++ {
			legend.Values = append(legend.Values, table.FromText(fmt.Appendf(nil, "%s_%d", name, n)))
		}
	}
	for _, row := range top.Rows[:end] {
		column, err := strconv.Atoi(string(row.At(0).Text))
		if err != nil || column <= len(legend.Values) || column > width || name == nil && column != 1 || row.At(1).IsBlank() {
			continue
		}
		extendTo(column - 1)
		name, legend.Line = row.At(1).Text, row.Line
		legend.Values = append(legend.Values, table.FromText(name))
	}
	if len(legend.Values) > 1 {
		extendTo(width)
		top.Rows = slices.Insert(top.Rows, end, legend)
	}
}

// addRowNames gives the header the field that R's write.table leaves out, above the names of the rows.
// R quotes both kinds of name, which tells this from rows that have a field too many.
func addRowNames(top *infer.Top, sample []byte) {
	if len(top.Rows) < 2 || top.Rows[0].Line != 1 || sample[0] != '"' || bytes.Count(sample, []byte("\n\"")) < len(top.Rows)-1 {
		return
	}
	header := &top.Rows[0]
	numbers, _ := infer.CountNumbers(top.Rows[:1])
	if numbers == 0 && len(header.Values) > 1 && !slices.ContainsFunc(top.Rows[1:], func(row infer.TopRow) bool {
		return len(row.Values) != len(header.Values)+1 || row.Values[len(header.Values)].IsBlank()
	}) {
		header.Values = slices.Insert(header.Values, 0, table.Value{})
	}
}
