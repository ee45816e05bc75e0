package datafile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/infer/colname"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/internal/table"
)

// A dataBuilder holds what it takes to gather a row's other columns into a point's data.
type dataBuilder struct {
	keys        [][]byte  // for each column, its quoted key and a colon if it goes into data
	axes        []axisKey // the coordinates that go into data too
	keepsBlank  []bool    // for each column of a table that is not keyed, whether a blank goes in as null
	hasKeys     bool      // some column goes into data
	whole       int       // the column that may hold the data whole, or -1
	altitudeKey []byte
	used        map[string]bool // the names in the keys
	buffer      []byte
}

type axisKey struct {
	axis int
	key  []byte
}

// newKey returns name as a JSON key with its colon, numbered if data has that key already.
func (b *dataBuilder) newKey(name string) []byte {
	return append(rawjson.AppendString(nil, table.UnusedName(b.used, name)), ':')
}

// planData decides, for each column that is new, whether it goes into data.
func (r *reader) planData() {
	b, t := &r.data, r.table
	if !t.Keyed {
		b.keepsBlank = r.shadowingColumns()
	}
	for column := len(b.keys); column < len(t.Columns); column++ {
		var key []byte
		switch name := t.Columns[column]; {
		case !r.roles.IsData(column):
			key = r.planNamedField(column)
		case name == table.DataKey && t.Typed && !r.opts.SkipData:
			b.whole, key = column, b.newKey(name)
		case r.opts.wantsField(name):
			key = b.newKey(name)
		case t.Skip != nil && column != r.roles.Frame && !r.conditions.reads(column):
			t.Skip(column)
		}
		b.keys, b.hasKeys = append(b.keys, key), b.hasKeys || key != nil || b.axes != nil
	}
}

// planNamedField lets the id or a coordinate into data if Options.Fields or Watched asks for it,
// since a point does not know the file's names for them. It returns the column's key, if it gets one.
func (r *reader) planNamedField(column int) []byte {
	t, coords := r.table, r.roles.Coords
	name, axis := t.Columns[column], slices.Index(coords.Columns, column)
	switch {
	case !r.opts.namesField(name) && !r.isWatched(name, axis), r.wholeDataColumn() >= 0: // which a second member would bury
		return nil
	case axis < 0 || coords.Kind == colname.Whole:
		return r.data.newKey(name)
	}
	r.data.axes = append(r.data.axes, axisKey{axis, r.data.newKey(name)})
	return nil
}

// isWatched reports whether the database needs, and would not know, a name for the id or an axis.
func (r *reader) isWatched(name string, axis int) bool {
	known := strings.EqualFold(name, column.IDName)
	if axis >= 0 {
		known = column.Axis(name, r.roles.Dim, r.roles.Metric) == axis
	}
	return !known && anyNames(r.opts.Watched, name)
}

// wholeDataColumn returns the column that may hold a point's data whole, or -1.
func (r *reader) wholeDataColumn() int {
	if !r.table.Typed {
		return -1
	}
	return slices.Index(r.table.Columns, table.DataKey)
}

// convertData gathers the other columns in a JSON object. A lone column called data is taken as it is.
func (r *reader) convertData(row *table.Row) error {
	b, u := &r.data, &r.update
	object, members := b.buffer[:0], 0
	add := func(column int) {
		switch v := row.At(column); {
		case b.keys[column] == nil:
		case v.Kind != table.Absent:
			object = v.AppendJSON(append(append(object, ','), b.keys[column]...))
			members++
		case !r.table.Keyed && b.keepsBlank[column]:
			object = append(append(append(object, ','), b.keys[column]...), "null"...)
		}
	}
	if r.table.Keyed {
		for _, column := range row.Filled {
			add(column)
		}
	} else {
		for column := range b.keys {
			add(column)
		}
	}
	for _, a := range b.axes {
		object = rawjson.AppendFloat(append(append(object, ','), a.key...), u.coords[a.axis])
	}
	if u.altitude != nil {
		object = r.appendAltitude(object, u.altitude[0])
		members++
	}
	switch whole := row.At(b.whole); {
	case members == 1 && whole.Kind != table.Absent && (r.roles.Native || whole.IsContainer()):
		if !whole.IsBlank() {
			u.data = whole.AsText()
		}
	case len(object) > 0:
		object[0] = '{'
		object = append(object, '}')
		u.data = object
	}
	b.buffer = object
	if len(u.data) > table.MaxData {
		return fmt.Errorf("the row's data takes %d bytes: the limit is %d MiB", len(u.data), table.MaxData>>20)
	}
	return nil
}

// altitudeName is the key in data of a geometry's third value, under geo.
const altitudeName = "altitude"

func (r *reader) appendAltitude(object []byte, altitude float64) []byte {
	if altitude != 0 { // Many programs write 0 where there is none.
		r.altitudes.Add(r.update.line)
	}
	if !r.opts.wantsField(altitudeName) {
		return object
	}
	if r.data.altitudeKey == nil {
		r.data.altitudeKey = r.data.newKey(altitudeName)
	}
	return rawjson.AppendFloat(append(append(object, ','), r.data.altitudeKey...), altitude)
}
