package datafile

import (
	"encoding/base64"
	"fmt"
	"slices"

	"github.com/cpdb/cpdb/internal/datafile/colname"
	"github.com/cpdb/cpdb/internal/datafile/notation"
	"github.com/cpdb/cpdb/internal/rawjson"
)

// Keys for an id or data that JSON cannot hold as they are.
const (
	idBase64Key   = "id_base64"
	dataBase64Key = "data_base64"
)

// jsonRows turns JSON values into records: objects, arrays and GeoJSON features.
type jsonRows struct {
	table             *table
	columnOf          map[string]int
	previous          []int // the columns of the last record, which the next most likely shares
	items, properties []rawjson.Item
	started           bool
	arrays            bool
	// A feature's own members have columns apart from its properties.
	geometry, featureID int
}

func newJSONRows(format string) *jsonRows {
	t := &table{format: format, keyed: true, typed: true}
	return &jsonRows{table: t, columnOf: map[string]int{}, geometry: -1, featureID: -1}
}

// fill fills rec from one value. It returns false for a header, which is no
// record, and an error only if the value is not valid JSON.
func (j *jsonRows) fill(rec *record, value []byte) (isRecord bool, err error) {
	j.previous = append(j.previous[:0], rec.filled...)
	rec.clearKeyed()
	if j.items, err = rawjson.Split(j.items[:0], value); err != nil {
		return true, err
	}
	first := !j.started
	switch shape := rawjson.Text(rawjson.Find(j.items, "type")); {
	case !isContainer(value):
		rec.fault = fmt.Errorf("a row is an object or an array, not %s", quote(value))
		return true, nil
	case !first && j.arrays != (value[0] == '['):
		rec.fault = fmt.Errorf("the rows are a mix of objects and arrays: %s", quote(value))
	case value[0] == '[':
		j.started, j.arrays = true, true
		return j.fillArray(rec, first), nil
	case isFeature(shape, j.items):
		rec.fault = j.fillFeature(rec)
	case shape != nil && isGeometry(shape, j.items):
		rec.set(j.geometryColumn(), jsonValue(value))
		rec.fault = j.fillObject(rec, slices.DeleteFunc(j.items, isGeometryMember))
	default:
		rec.fault = j.fillObject(rec, j.items)
	}
	j.started = true
	return true, nil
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

// jsonValue returns the cell for a valid JSON value.
func jsonValue(value []byte) cell {
	if value[0] == '"' {
		return cell{text: rawjson.Text(value), kind: textCell}
	}
	return cell{text: value, kind: jsonCell}
}

func (j *jsonRows) fillObject(rec *record, items []rawjson.Item) error {
	for _, item := range items {
		key, c := item.Key, jsonValue(item.Value)
		switch string(key) {
		case dataKey:
			c = cell{text: item.Value, kind: jsonCell}
		case idBase64Key, dataBase64Key:
			if raw, err := base64.StdEncoding.AppendDecode(nil, c.text); err == nil && c.kind == textCell {
				key, c = key[:len(key)-len("_base64")], cell{text: raw, kind: bytesCell}
			}
		}
		column, err := j.column(key, len(rec.filled))
		if err != nil {
			return err
		}
		if rec.at(column).kind != absentCell {
			return fmt.Errorf("the key %s is there twice", quote(key))
		}
		rec.set(column, c)
	}
	return nil
}

// column returns the column for a record's nth key.
func (j *jsonRows) column(key []byte, n int) (int, error) {
	if n < len(j.previous) {
		if c := j.previous[n]; j.table.columns[c] == string(key) && c != j.geometry && c != j.featureID {
			return c, nil
		}
	}
	column, known := j.columnOf[string(key)]
	if !known {
		if len(j.table.columns) >= maxColumns {
			return 0, fileError{errTooWide}
		}
		column = j.table.addColumn(string(key))
		j.columnOf[string(key)] = column
	}
	return column, nil
}

func (j *jsonRows) geometryColumn() int {
	if t := j.table; j.geometry < 0 {
		j.geometry = t.addColumn("geometry")
		if !j.started {
			t.coords, t.typed, t.format = []int{j.geometry}, false, "Geo"+t.format
			t.crs = max(t.crs, notation.Geographic)
		}
	}
	return j.geometry
}

func (j *jsonRows) fillFeature(rec *record) (err error) {
	geometry := rawjson.Find(j.items, "geometry")
	if geometry == nil {
		geometry = []byte("null")
	}
	rec.set(j.geometryColumn(), jsonValue(geometry))
	if id := rawjson.Find(j.items, idKey); id != nil {
		if j.featureID < 0 {
			j.featureID = j.table.addColumn(idKey)
		}
		rec.set(j.featureID, jsonValue(id))
	}
	properties := rawjson.Find(j.items, "properties")
	if len(properties) == 0 || properties[0] != '{' {
		return nil
	}
	if j.properties, err = rawjson.Split(j.properties[:0], properties); err != nil {
		return err
	}
	return j.fillObject(rec, j.properties)
}

// fillArray takes a first row of names for the header.
func (j *jsonRows) fillArray(rec *record, first bool) (isRecord bool) {
	t := j.table
	if first {
		t.keyed, t.typed = false, false
		t.unnamed = len(j.items) == 0 || slices.ContainsFunc(j.items, func(item rawjson.Item) bool {
			c := jsonValue(item.Value)
			return c.kind != textCell || coordinatesOf(&c) > 0
		})
		for i, item := range j.items {
			if t.unnamed {
				t.addColumn(madeUpName(i))
			} else {
				t.addColumn(string(rawjson.Text(item.Value)))
			}
		}
	}
	if len(j.items) != len(t.columns) && len(j.items) > 0 {
		rec.fault = fmt.Errorf("the row has %d values, but the first has %d", len(j.items), len(t.columns))
	}
	for i, item := range j.items {
		rec.set(i, jsonValue(item.Value))
	}
	return !first || t.unnamed
}

// looksLikeRow reports whether a value that Split into items has coordinates,
// rather than being a wrapper around rows or something beside them.
func looksLikeRow(value []byte, items []rawjson.Item, coordsFlag string) bool {
	if value[0] != '{' {
		return len(items) > 0 && !isContainer(items[0].Value)
	}
	shape := rawjson.Text(rawjson.Find(items, "type"))
	if isFeature(shape, items) || isGeometry(shape, items) || coordinatesIn(keysOf(items), coordsFlag) != nil {
		return true
	}
	return slices.ContainsFunc(items, func(item rawjson.Item) bool {
		c := jsonValue(item.Value)
		return coordinatesOf(&c) > 1 && (item.Value[0] != '[' || colname.IsPosition(string(item.Key)))
	})
}
