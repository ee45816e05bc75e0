package table

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
)

// A Row is one row of a table.
type Row struct {
	Line     int     // in a binary format, the row's number
	LastLine int     // in a table with LineExtensions, past Line if the row takes several
	Values   []Value // by column; those missing at the end are absent
	Filled   []int   // in a keyed table, the columns that the row has, in its own order
	Fault    error   // why the row cannot be used, though the next may be
	Frame    *Frame  // nil unless the format has frames
}

// ErrDeleted is the Fault of a row that the file itself marks as deleted. It is passed over, but keeps its number.
var ErrDeleted = errors.New("the row is deleted")

var noValue Value

// At returns the value in a column, which may be -1 for none.
func (r *Row) At(column int) *Value {
	if uint(column) < uint(len(r.Values)) {
		return &r.Values[column]
	}
	return &noValue
}

// ClearKeyed empties a row of a keyed table, at the cost of the values it had.
func (r *Row) ClearKeyed() {
	for _, column := range r.Filled {
		r.Values[column] = Value{}
	}
	r.Filled, r.Fault = r.Filled[:0], nil
}

// Set fills a column of a keyed table.
func (r *Row) Set(column int, v Value) {
	for len(r.Values) <= column {
		r.Values = append(r.Values, Value{})
	}
	r.Values[column] = v
	r.Filled = append(r.Filled, column)
}

// Clone returns a copy that shares no memory, and about how much it takes.
func (r *Row) Clone() (Row, int) {
	const valueSize = 40
	c := *r
	c.Values, c.Filled = slices.Clone(r.Values), slices.Clone(r.Filled)
	size := valueSize * len(c.Values)
	for i := range c.Values {
		c.Values[i].Text = bytes.Clone(c.Values[i].Text)
		size += len(c.Values[i].Text)
	}
	return c, size
}

// Texts returns the text of each value.
func (r *Row) Texts() []string {
	texts := make([]string, len(r.Values))
	for i := range r.Values {
		texts[i] = string(r.Values[i].AsText())
	}
	return texts
}

// WrongFieldCount is the fault of a row that is too long or too short.
func WrongFieldCount(got, want int) error {
	return fmt.Errorf("the row has %d fields, not %d", got, want)
}

// IsBlank reports whether row has nothing in it. DOS ends a file with Ctrl-Z.
func (r *Row) IsBlank() bool {
	for i := range r.Values {
		if v := &r.Values[i]; !v.IsBlank() && string(v.Text) != "\x1a" {
			return false
		}
	}
	return true
}
