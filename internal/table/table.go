// Package table is all that a file format must know.
//
// A [Format] opens a [Source], the bytes of one input, as a [Table]: named
// columns, and rows of values. It only decodes. Which columns are coordinates,
// ids and data is for package infer to say, unless the file declares it.
// A format that can be written takes its points from an [Export].
package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cpdb/cpdb/internal/crs"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/metric"
)

// A Table is a file as its format's reader presents it.
type Table struct {
	// Next reads a row into row, reusing its memory, or returns io.EOF.
	// Any other error ends the reading, at row.Line.
	Next func(row *Row) error
	// Skip, if not nil, is told of a column that Next need no longer fill in.
	Skip func(column int)

	Description string   // of the format, for the note; by default its Name
	Columns     []string // their names
	Unnamed     bool     // the file has no names, so those are made up
	Keyed       bool     // each row names its own columns, so columns may grow
	Typed       bool     // a column called data may hold a point's data whole

	Packed bool // regular rows take almost no room in the file, as with the runs and deltas of Parquet

	// LineExtensions is set if each row is whole lines of the file's text, so that
	// rows can be copied as they are. It has the extensions that suit such a copy.
	LineExtensions []string

	// What the file declares, if anything.
	Coords   []int
	CRS      crs.System // of Coords
	Metric   metric.Metric
	Dim      int
	Exported bool // cpdb wrote it
}

// AddColumn returns the index of a new column.
func (t *Table) AddColumn(name string) int {
	t.Columns = append(t.Columns, name)
	return len(t.Columns) - 1
}

// MadeUpName names a column that has no name.
func MadeUpName(column int) string { return "column" + strconv.Itoa(column+1) }

// Label is how messages refer to a column.
func (t *Table) Label(column int) string {
	if t.Columns[column] == MadeUpName(column) {
		return strconv.Itoa(column + 1)
	}
	return t.Columns[column]
}

// Spell writes columns as --coords would take them.
func (t *Table) Spell(columns []int) string {
	labels := make([]string, len(columns))
	isRange := len(columns) > 3
	for i, column := range columns {
		labels[i] = t.Label(column)
		isNumber := strings.Trim(labels[i], "0123456789") == ""
		if isNumber || strings.Contains(labels[i], ",") || slices.Index(t.Columns, t.Columns[column]) != column {
			labels[i] = strconv.Itoa(column + 1)
		}
		isRange = isRange && column == columns[0]+i
	}
	if isRange {
		return labels[0] + ".." + labels[len(labels)-1]
	}
	return strings.Join(labels, ",")
}

// CoordsFlag is the flag that would choose columns.
func (t *Table) CoordsFlag(columns []int) string {
	return "--coords " + quote.ForShell(t.Spell(columns))
}

// UnusedName adds name to used, as name_2, name_3 … if it is there already.
func UnusedName(used map[string]bool, name string) string {
	unused := name
	for n := 2; used[unused]; n++ {
		unused = fmt.Sprintf("%s_%d", name, n)
	}
	used[unused] = true
	return unused
}
