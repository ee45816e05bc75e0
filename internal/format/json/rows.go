package json

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"fmt"
	"math"
	"slices"

	"github.com/cpdb/cpdb/internal/crs"
	"github.com/cpdb/cpdb/internal/infer"
	"github.com/cpdb/cpdb/internal/infer/colname"
	"github.com/cpdb/cpdb/internal/notation"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/internal/table"
)

// A rowFiller makes rows of JSON values: objects, arrays and GeoJSON features.
type rowFiller struct {
	table             *table.Table
	columnOf          map[string]int
	previous          []int // the columns of the last row, which the next most likely shares
	items, properties []rawjson.Item
	names             []string // for rows that are arrays, if the document has them
	started           bool
	arrays            bool
	// A feature's own members have columns apart from its properties.
	geometry, featureID int
}

func newRowFiller(format string) *rowFiller {
	t := &table.Table{Description: format, Keyed: true, Typed: true}
	return &rowFiller{table: t, columnOf: map[string]int{}, geometry: -1, featureID: -1}
}

// fill fills row from one value. It returns false for a header, which is no
// row, and an error only if the value is not valid JSON.
func (f *rowFiller) fill(row *table.Row, value []byte) (isRow bool, err error) {
	f.previous = append(f.previous[:0], row.Filled...)
	row.ClearKeyed()
	if f.items, err = rawjson.Split(f.items[:0], value); err != nil {
		return f.fillNonFinite(row, value, err)
	}
	first := !f.started
	switch shape := rawjson.Text(rawjson.Find(f.items, "type")); {
	case !rawjson.IsContainer(value):
		row.Fault = fmt.Errorf("a row is an object or an array, not %s", quote.Text(value))
		return true, nil
	case !first && f.arrays != (value[0] == '['):
		row.Fault = fmt.Errorf("the rows are a mix of objects and arrays: %s", quote.Text(value))
	case value[0] == '[' && first && len(f.items) == 0: // a row with no point says nothing of the others
		row.Fault = notation.ErrEmpty
		return true, nil
	case value[0] == '[':
		f.started, f.arrays = true, true
		return f.fillArray(row, first), nil
	case first && isTableByKeys(f.items):
		row.Fault = errTableByKeys
	case isFeature(shape, f.items):
		row.Fault = f.fillFeature(row)
		if first {
			f.table.CRS = cmp.Or(crs.FromMember(rawjson.Find(f.items, crs.GeoJSONKey)), f.table.CRS)
		}
	case shape != nil && isGeometry(shape, f.items):
		row.Set(f.geometryColumn(), table.FromJSON(value))
		row.Fault = f.fillObject(row, slices.DeleteFunc(f.items, isGeometryMember))
	default:
		row.Fault = f.fillObject(row, f.items)
		f.findEsriGeometry()
	}
	f.started = true
	return true, nil
}

// findEsriGeometry declares the coordinates if the row is a point feature of Esri's JSON.
func (f *rowFiller) findEsriGeometry() {
	if f.table.Coords == nil && len(f.items) == 2 && rawjson.Find(f.items, "attributes") != nil &&
		bytes.Contains(rawjson.Find(f.items, "geometry"), []byte(`"x"`)) {
		f.table.Coords = []int{f.columnOf["geometry"]}
	}
}

// fillNonFinite tries a value that is not JSON again, in case it has Python's NaN. That is
// null in data, and bad as a coordinate, as the NaN of a binary file is.
func (f *rowFiller) fillNonFinite(row *table.Row, value []byte, cause error) (isRow bool, err error) {
	fixed, offsets := rawjson.NullNonFinite(value)
	if offsets == nil {
		return true, cause
	}
	isRow, err = f.fill(row, fixed)
	for _, column := range row.Filled {
		v := &row.Values[column]
		if _, replaced := slices.BinarySearch(offsets, cap(fixed)-cap(v.Text)); replaced && v.IsJSON("null") {
			*v = table.FromFloat(math.NaN())
		}
	}
	return isRow, err
}

// splitLeniently is rawjson.Split with null for any NaN or Infinity.
func splitLeniently(value []byte) ([]rawjson.Item, error) {
	items, err := rawjson.Split(nil, value)
	if err != nil {
		value, _ = rawjson.NullNonFinite(value)
		return rawjson.Split(nil, value)
	}
	return items, nil
}

// isFeature forgives a misspelled type if the members are a feature's.
func isFeature(shape []byte, items []rawjson.Item) bool {
	return string(shape) == "Feature" ||
		shape != nil && rawjson.Find(items, "geometry") != nil && rawjson.Find(items, "properties") != nil
}

func isGeometry(shape []byte, items []rawjson.Item) bool {
	return (string(shape) == "Point" || notation.IsOtherShape(shape)) && rawjson.Find(items, "coordinates") != nil
}

func isGeometryMember(item rawjson.Item) bool {
	return string(item.Key) == "type" || string(item.Key) == "coordinates"
}

func (f *rowFiller) fillObject(row *table.Row, items []rawjson.Item) error {
	for _, item := range items {
		key, v := item.Key, table.FromJSON(item.Value)
		switch string(key) {
		case table.DataKey:
			v = table.Value{Text: item.Value, Kind: table.JSON}
		case table.IDBase64Key, table.DataBase64Key:
			if raw, err := base64.StdEncoding.AppendDecode(nil, v.Text); err == nil && v.Kind == table.Text {
				key, v = key[:len(key)-len("_base64")], table.Value{Text: raw, Kind: table.Bytes}
			}
		}
		column, err := f.column(key, len(row.Filled))
		if err != nil {
			return err
		}
		if row.At(column).Kind != table.Absent {
			return fmt.Errorf("the key %s is there twice", quote.Text(key))
		}
		row.Set(column, v)
	}
	return nil
}

// column returns the column for a row's nth key.
func (f *rowFiller) column(key []byte, n int) (int, error) {
	if n < len(f.previous) {
		if c := f.previous[n]; f.table.Columns[c] == string(key) && c != f.geometry && c != f.featureID {
			return c, nil
		}
	}
	column, known := f.columnOf[string(key)]
	if !known {
		if len(f.table.Columns) >= table.MaxColumns {
			return 0, table.WholeFile(table.ErrTooWide)
		}
		column = f.table.AddColumn(string(key))
		f.columnOf[string(key)] = column
	}
	return column, nil
}

func (f *rowFiller) geometryColumn() int {
	if t := f.table; f.geometry < 0 {
		f.geometry = t.AddColumn("geometry")
		if !f.started {
			t.Coords, t.Typed, t.Description = []int{f.geometry}, false, "Geo"+t.Description
			t.CRS = cmp.Or(t.CRS, crs.LonLat)
		}
	}
	return f.geometry
}

func (f *rowFiller) fillFeature(row *table.Row) (err error) {
	geometry := rawjson.Find(f.items, "geometry")
	if geometry == nil {
		geometry = []byte("null")
	}
	row.Set(f.geometryColumn(), table.FromJSON(geometry))
	if id := rawjson.Find(f.items, table.IDKey); id != nil {
		if f.featureID < 0 {
			f.featureID = f.table.AddColumn(table.IDKey)
		}
		row.Set(f.featureID, table.FromJSON(id))
	}
	properties := rawjson.Find(f.items, "properties")
	if len(properties) == 0 || properties[0] != '{' {
		return nil
	}
	if f.properties, err = rawjson.Split(f.properties[:0], properties); err != nil {
		return err
	}
	return f.fillObject(row, f.properties)
}

// fillArray takes a first row of names for the header.
func (f *rowFiller) fillArray(row *table.Row, first bool) (isRow bool) {
	t := f.table
	if first && len(f.names) == len(f.items) {
		t.Keyed, t.Typed, t.Columns, first = false, false, f.names, false
	}
	if first {
		t.Keyed, t.Typed = false, false
		t.Unnamed = slices.ContainsFunc(f.items, func(item rawjson.Item) bool {
			v := table.FromJSON(item.Value)
			return v.Kind != table.Text || infer.CoordsInValue(&v) > 0
		})
		for i, item := range f.items {
			if t.Unnamed {
				t.AddColumn(table.MadeUpName(i))
			} else {
				t.AddColumn(string(rawjson.Text(item.Value)))
			}
		}
	}
	if len(f.items) != len(t.Columns) && len(f.items) > 0 {
		row.Fault = fmt.Errorf("the row has %d values, but the first has %d", len(f.items), len(t.Columns))
	}
	for i, item := range f.items {
		row.Set(i, table.FromJSON(item.Value))
	}
	return !first || t.Unnamed
}

// looksLikeRow reports whether a value that Split into items has coordinates,
// rather than being a wrapper around rows or something beside them.
func looksLikeRow(value []byte, items []rawjson.Item, coordsFlag string) bool {
	if value[0] != '{' {
		return len(items) > 0 && !rawjson.IsContainer(items[0].Value)
	}
	shape := rawjson.Text(rawjson.Find(items, "type"))
	if isFeature(shape, items) || isGeometry(shape, items) || infer.CoordsNamedIn(rawjson.Keys(items), coordsFlag) != nil {
		return true
	}
	return slices.ContainsFunc(items, func(item rawjson.Item) bool {
		v := table.FromJSON(item.Value)
		return infer.CoordsInValue(&v) > 1 && (item.Value[0] != '[' || colname.IsPosition(string(item.Key)))
	})
}
