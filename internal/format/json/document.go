package json

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/cpdb/cpdb/internal/crs"
	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/internal/text"
)

// maxWrappers is how many objects may enclose the array of rows.
const maxWrappers = 4

// featureKeys hold parts of one row, never rows.
var featureKeys = []string{"geometry", "coordinates", "properties", "bbox", crs.GeoJSONKey, crs.EsriKey}

var errStopped = errors.New("no more rows are wanted")

// A document finds the rows in JSON text: the elements of an array, which may
// lie inside objects as a FeatureCollection's features do, or else whole objects.
type document struct {
	*rawjson.Scanner
	filler     *rowFiller
	coordsFlag string
	yield      func(line int, row []byte) bool

	// Of the current top-level value:
	topKey  string // the key of its member that is being read
	rowsKey string // the key of its rows, once they are found
	found   bool
	omitted bool // it is too long to be a row itself, so its text was not kept
}

func openDocument(src *table.Source) (*table.Table, error) {
	filler := newRowFiller("JSON")
	d := &document{Scanner: rawjson.NewScanner(src, text.MaxLine), filler: filler, coordsFlag: src.Options.Coords}
	var end error
	next, stop := iter.Pull2(func(yield func(int, []byte) bool) {
		d.yield = yield
		end = d.walk()
	})
	src.OnClose(func() error { stop(); return nil })
	filler.table.Next = func(row *table.Row) error {
		for {
			line, value, ok := next()
			row.Line = line
			if !ok {
				return table.AtLine(d.Line(), end)
			}
			if isRow, err := filler.fill(row, value); err != nil || isRow {
				return placeSyntaxError(err, value, line)
			}
		}
	}
	return filler.table, nil
}

// placeSyntaxError finds the line of a fault in a value that starts on the given line.
func placeSyntaxError(err error, value []byte, line int) error {
	if syntax, ok := errors.AsType[*rawjson.SyntaxError](err); ok {
		line += bytes.Count(value[:min(syntax.Offset, len(value))], []byte("\n"))
	}
	return table.AtLine(line, err)
}

// walk yields every row, and returns io.EOF if all went well.
func (d *document) walk() error {
	for {
		opener, err := d.Peek()
		if err != nil {
			return err
		}
		d.found, d.omitted = false, false
		switch opener {
		case '[':
			err = d.Each(func(string) error { return d.row() })
		case '{':
			err = d.topObject()
		default:
			err = fmt.Errorf("invalid JSON: found %q where an object or an array should be", opener)
		}
		if err != nil {
			return err
		}
	}
}

// value returns the next value and the line it starts on.
func (d *document) value() (line int, value []byte, err error) {
	_, _ = d.Peek() // Value meets any error again
	line = d.Line()
	value, err = d.Value()
	return line, value, err
}

func (d *document) row() error {
	line, value, err := d.value()
	if err != nil {
		return err
	}
	return d.emit(line, value)
}

func (d *document) emit(line int, value []byte) error {
	if !d.yield(line, value) {
		return errStopped
	}
	return nil
}

func (d *document) topObject() error {
	line := d.Line()
	object, err := d.object(nil, 1)
	switch {
	case err != nil || d.found:
		return err
	case d.omitted:
		return table.AtLine(line, errors.New("no array in this object has rows with coordinates (--coords names their keys)"))
	}
	return d.emit(line, object)
}

// object yields the rows inside an object. In case it has none and so is
// itself a row, its text is appended to dst, until rows are found.
func (d *document) object(dst []byte, depth int) ([]byte, error) {
	dst = append(dst, '{')
	start := len(dst)
	err := d.Each(func(key string) (err error) {
		if depth == 1 {
			d.topKey = key
		}
		if d.found || len(dst) > text.MaxLine {
			dst, d.omitted = dst[:start], true
		}
		if len(dst) > start {
			dst = append(dst, ',')
		}
		dst, err = d.member(append(rawjson.AppendString(dst, key), ':'), key, depth)
		return err
	})
	return append(dst, '}'), err
}

func (d *document) member(dst []byte, key string, depth int) ([]byte, error) {
	opener, _ := d.Peek() // Value meets any error again
	start := len(dst)
	switch searchable := !slices.Contains(featureKeys, key); {
	case key == "geometries" && depth == 3 && d.topKey == "objects":
		return nil, errTopoJSON
	case opener == '{' && searchable && depth < maxWrappers:
		return d.object(dst, depth+1)
	case opener == '[' && d.found && slices.Contains(nameKeys, key):
		_, value, _, err := d.checkedValue()
		return dst, cmp.Or(err, d.checkLateNames(key, namesIn(value)))
	case opener == '[' && searchable && (key != "index" || d.filler.names == nil): // pandas' index may be arrays too
		dst, err := d.array(dst, key)
		if err == nil && d.filler.names == nil && slices.Contains(nameKeys, key) {
			d.filler.names = namesIn(dst[start:])
		}
		return dst, err
	}
	_, value, _, err := d.checkedValue()
	switch t := d.filler.table; {
	case err != nil:
	case key == "type" && depth == 1 && isTopology(value):
		err = errTopoJSON
	case key == crs.GeoJSONKey, key == crs.EsriKey && depth == 1:
		t.CRS = cmp.Or(crs.FromMember(value), t.CRS)
	}
	return append(dst, value...), err
}

// checkedValue returns the next value as it is written, and its items with null for any NaN.
func (d *document) checkedValue() (line int, value []byte, items []rawjson.Item, err error) {
	if line, value, err = d.value(); err != nil {
		return line, nil, nil, err
	}
	items, err = splitLeniently(value)
	return line, value, items, placeSyntaxError(err, value, line)
}

// array yields an array's elements if one of the first looks like a row, and else appends them to dst.
func (d *document) array(dst []byte, key string) ([]byte, error) {
	dst = append(dst, '[')
	start, isRows := len(dst), key == "features"
	if isRows {
		if err := d.startRows(key); err != nil {
			return nil, err
		}
	}
	var first backlog
	err := d.Each(func(string) error {
		if isRows {
			return d.row()
		}
		line, value, items, err := d.checkedValue()
		if err != nil {
			return err
		}
		if !first.isFull() && (len(first.values) == 0 || !d.found) {
			first.add(line, value)
			isRows = d.isRow(value, items) && (len(first.values) == 1 || value[0] == '{' || d.filler.names != nil)
		}
		if isRows {
			return d.emitAll(key, &first)
		}
		d.omitted = d.omitted || len(dst) > text.MaxLine
		if !d.omitted {
			if len(dst) > start {
				dst = append(dst, ',')
			}
			dst = append(dst, value...)
		}
		return nil
	})
	return append(dst, ']'), err
}

func (d *document) emitAll(key string, first *backlog) error {
	err := d.startRows(key)
	for i := 0; i < len(first.values) && err == nil; i++ {
		err = d.emit(first.lines[i], first.values[i])
	}
	return err
}

// isRow is looksLikeRow for an array inside an object, where lists of names are common too.
func (d *document) isRow(value []byte, items []rawjson.Item) bool {
	return looksLikeRow(value, items, d.coordsFlag) && (value[0] == '{' ||
		slices.ContainsFunc(items, func(item rawjson.Item) bool { return number.IsWritten(rawjson.Text(item.Value)) }))
}

func (d *document) startRows(key string) error {
	if d.found {
		return fmt.Errorf("both %s and %s hold points; put the one that is meant in a file of its own",
			quote.Text(d.rowsKey), quote.Text(key))
	}
	d.found, d.rowsKey = true, key
	return nil
}
