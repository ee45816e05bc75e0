package datafile

import (
	"slices"
	"strconv"
	"strings"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/infer/colname"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/metric"
)

// A binding says where in a row a name's value is.
type binding struct {
	*column.Use
	get    func(row *table.Row) column.Value // nil for the source column as it is
	source int                               // the column of the table that is read, or -1
	others []int                             // the columns that stand in where a row lacks the source
	isAxis bool                              // get reads the coordinates instead
	found  bool                              // the column is known to exist
}

// addColumns looks the names up again if one of them may mean a key that a keyed table has just gained.
func (c *conditions) addColumns(added []string) {
	if c == nil {
		return
	}
	mayMeanOne := func(b *binding) bool {
		i, _ := column.Find(added, b.Name)
		return i >= 0
	}
	if slices.Contains(added, table.DataKey) || slices.ContainsFunc(c.bindings(), mayMeanOne) {
		c.bind()
	}
}

// bind looks each name up.
func (c *conditions) bind() {
	names, columns := c.reader.searchOrder()
	for _, b := range c.bindings() {
		b.get, b.source, b.others, b.isAxis = nil, -1, nil, false
		if i, path := column.Find(names, b.Name); i >= 0 {
			c.bindColumn(b, columns[i], path)
		} else if n, err := strconv.Atoi(b.Name); err == nil && n >= 1 && n <= len(columns) {
			c.bindColumn(b, n-1, "")
		} else {
			c.bindAsStored(b)
		}
	}
}

func (c *conditions) bindColumn(b *binding, source int, path string) {
	coords := c.reader.roles.Coords
	if axis := slices.Index(coords.Columns, source); axis >= 0 && coords.Kind != colname.Whole && path == "" {
		c.bindAxis(b, axis)
		return
	}
	b.source = source
	b.others, b.found = c.reader.otherSpellings(source), b.found || path == ""
	if path == "" && b.others == nil {
		return
	}
	b.get = func(row *table.Row) column.Value {
		v := row.At(source)
		for _, other := range b.others {
			if v.Kind == table.Absent {
				v = row.At(other)
			}
		}
		return valueOf(v).Inside(path)
	}
}

// bindAxis reads a coordinate as it was parsed, whatever its notation.
func (c *conditions) bindAxis(b *binding, axis int) {
	u := &c.reader.update
	b.isAxis, b.found = true, true
	b.get = func(*table.Row) column.Value {
		if axis >= len(u.coords) {
			return column.Value{}
		}
		return column.Number(u.coords[axis])
	}
}

// bindAsStored gives a name that is no column of the table the meaning it would have in a database.
func (c *conditions) bindAsStored(b *binding) {
	r := c.reader
	key, _ := column.Find(c.dataKeys.List, b.Name)
	switch axis := column.Axis(b.Name, r.roles.Dim, r.roles.Metric); {
	case key >= 0:
		c.bindInData(b)
	case strings.EqualFold(b.Name, column.IDName) && r.roles.ID >= 0:
		c.bindColumn(b, r.roles.ID, "")
	case strings.EqualFold(b.Name, column.IDName):
		b.found = true
		b.get = func(*table.Row) column.Value { return column.Number(float64(r.rowsRead)) }
	case axis >= 0:
		c.bindAxis(b, axis)
	case c.mayBeAltitude(b.Name):
		b.isAxis = true
		b.get = func(*table.Row) column.Value {
			if r.update.altitude == nil {
				return column.Value{}
			}
			return column.Number(r.update.altitude[0])
		}
	default:
		c.bindInData(b)
	}
}

// bindInData reads from the column that holds a point's data whole.
func (c *conditions) bindInData(b *binding) {
	b.source = c.reader.wholeDataColumn()
	b.get = func(row *table.Row) column.Value { return valueOf(row.At(b.source)).Inside(b.Name) }
}

// mayBeAltitude reports whether a name is the one that a geometry's third value gets in data.
func (c *conditions) mayBeAltitude(name string) bool {
	roles := c.reader.roles
	return strings.EqualFold(name, altitudeName) && roles.Metric == metric.Geo && roles.Coords.Kind == colname.Whole
}

// valueOf returns what v would be in a point's data.
func valueOf(v *table.Value) column.Value {
	switch {
	case v.Kind == table.Absent:
		return column.Value{}
	case v.Kind == table.JSON:
		return column.JSON(v.Text)
	case v.Kind == table.Bytes:
		return column.JSON(v.AppendJSON(nil))
	case v.Kind == table.Float && v.Text == nil:
		return column.Number(v.Number)
	}
	return column.Text(v.Text)
}

// fetch sets each binding's value from a row.
func fetch(bindings []*binding, row *table.Row) {
	for _, b := range bindings {
		switch v := row.At(b.source); {
		case b.get != nil:
			b.Value = b.get(row)
			b.found = b.found || !b.Value.IsAbsent()
		case v.Kind == table.Text: // as valueOf, but the commonest case is not copied from call to call
			b.Value.SetText(v.Text)
		default:
			b.Value = valueOf(v)
		}
	}
}
