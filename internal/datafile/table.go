package datafile

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/cpdb/cpdb/internal/datafile/notation"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/metric"
)

// Limits on what a file may hold or claim to hold.
const (
	maxRows    = 500_000_000
	maxColumns = rawjson.MaxItems
	maxData    = 1 << 20
)

var errTooWide = fmt.Errorf("there are more than the limit of %d columns", maxColumns)

// checkRowCount refuses a header's claim before any work is done for it.
func checkRowCount(rows int64) error {
	if rows < 0 || rows > maxRows {
		return fmt.Errorf("the header claims %d rows: the limit is %d", rows, maxRows)
	}
	return nil
}

func parseRowCount(value string) (int64, error) {
	rows, err := strconv.ParseInt(value, 10, 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		return 0, fmt.Errorf("the count %s is not a whole number", quote(value))
	}
	return rows, checkRowCount(rows)
}

func errFieldCount(got, want int) error {
	return fmt.Errorf("the row has %d fields, not %d", got, want)
}

// A table is a file as its format's reader presents it.
type table struct {
	// next reads a record into rec, reusing its memory, or returns io.EOF.
	// Any other error ends the reading, at rec.line.
	next func(rec *record) error
	// skip, if not nil, is told of a column that next need no longer fill in.
	skip func(column int)

	format  string   // for the note, with details
	columns []string // names
	unnamed bool     // the file has no names, so those are made up
	keyed   bool     // each record names its own columns, so columns may grow
	typed   bool     // a column called data may hold a point's data whole

	// What the file declares, if anything.
	coords   []int
	crs      notation.CRS
	metric   metric.Metric
	dim      int
	exported bool // cpdb wrote it
}

// addColumn returns the index of a new column.
func (t *table) addColumn(name string) int {
	t.columns = append(t.columns, name)
	return len(t.columns) - 1
}

// madeUpName names a column that has no name.
func madeUpName(column int) string { return "column" + strconv.Itoa(column+1) }

// label is how messages refer to a column.
func (t *table) label(column int) string {
	if t.columns[column] == madeUpName(column) {
		return strconv.Itoa(column + 1)
	}
	return t.columns[column]
}

// A record is one row of a table.
type record struct {
	line   int    // in a binary format, the row's number
	cells  []cell // by column; those missing at the end are absent
	filled []int  // in a keyed table, the columns that the record has, in its own order
	fault  error  // why the record cannot be used, though the next may be
}

var noCell cell

// at returns the cell in a column, which may be -1 for none.
func (r *record) at(column int) *cell {
	if uint(column) < uint(len(r.cells)) {
		return &r.cells[column]
	}
	return &noCell
}

// clearKeyed empties a record of a keyed table, at the cost of the cells it had.
func (r *record) clearKeyed() {
	for _, column := range r.filled {
		r.cells[column] = cell{}
	}
	r.filled, r.fault = r.filled[:0], nil
}

// set fills a column of a keyed table.
func (r *record) set(column int, c cell) {
	for len(r.cells) <= column {
		r.cells = append(r.cells, cell{})
	}
	r.cells[column] = c
	r.filled = append(r.filled, column)
}

// clone returns a copy that shares no memory, and about how much it takes.
func (r *record) clone() (record, int) {
	const cellSize = 40
	c := record{r.line, slices.Clone(r.cells), slices.Clone(r.filled), r.fault}
	size := cellSize * len(c.cells)
	for i := range c.cells {
		c.cells[i].text = bytes.Clone(c.cells[i].text)
		size += len(c.cells[i].text)
	}
	return c, size
}

// texts returns the text of each cell.
func (r *record) texts() []string {
	texts := make([]string, len(r.cells))
	for i := range r.cells {
		texts[i] = string(r.cells[i].asText())
	}
	return texts
}

type cellKind uint8

const (
	absentCell cellKind = iota
	textCell            // text is UTF-8
	jsonCell            // text is a JSON value
	floatCell           // number is the value; text, if set, is how a spreadsheet shows it
	bytesCell           // text is any bytes
)

// A cell is one value of a record.
type cell struct {
	text   []byte
	number float64
	kind   cellKind
}

// textOrAbsent is the cell of a format that cannot tell empty text from none.
func textOrAbsent(text []byte) cell {
	if len(text) == 0 {
		return cell{}
	}
	return cell{text: text, kind: textCell}
}

func floatOf(x float64) cell { return cell{number: x, kind: floatCell} }

// integerOf keeps every digit of n, as an id needs.
func integerOf[T int64 | uint64](n T) cell {
	if x := float64(n); math.Abs(x) < 1<<53 {
		return floatOf(x)
	}
	return cell{text: fmt.Append(nil, n), kind: jsonCell}
}

func (c *cell) isBlank() bool {
	return c.kind != floatCell && len(c.text) == 0 || c.isJSON("null")
}

func (c *cell) isJSON(literal string) bool { return c.kind == jsonCell && string(c.text) == literal }

// isContainer reports whether c is a JSON object or array.
func (c *cell) isContainer() bool { return c.kind == jsonCell && isContainer(c.text) }

func isContainer(value []byte) bool { return len(value) > 0 && (value[0] == '{' || value[0] == '[') }

func (c *cell) asText() []byte {
	if c.kind == floatCell && c.text == nil {
		return rawjson.AppendFloat(nil, c.number)
	}
	return c.text
}

func (c *cell) appendJSON(dst []byte) []byte {
	switch {
	case c.kind == jsonCell:
		return rawjson.AppendCompact(dst, c.text)
	case c.kind == bytesCell:
		return appendBase64(dst, c.text)
	case c.kind == floatCell && c.text == nil:
		return rawjson.AppendFloat(dst, c.number)
	}
	return rawjson.AppendString(dst, c.text)
}

// appendBase64 appends b as a JSON string.
func appendBase64(dst, b []byte) []byte {
	return append(base64.StdEncoding.AppendEncode(append(dst, '"'), b), '"')
}
