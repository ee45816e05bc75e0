// Package geopackage reads one layer of a GeoPackage.
package geopackage

import (
	"bytes"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
)

// Format is GeoPackage. It takes any SQLite database, and refuses one that has no features.
var Format = &table.Format{
	Name:         "gpkg",
	HasSignature: func(head []byte) bool { return bytes.HasPrefix(head, []byte("SQLite format 3\x00")) },
	Open:         func(src *table.Source) (*table.Table, error) { return table.OpenGuarded("GeoPackage", src, open) },
}

type reader struct {
	rows       *sql.Rows
	geometry   int    // column
	isBoolean  []bool // by column
	values     []any  // as SQLite gives them
	targets    []any  // pointers to those
	read, most int64
}

func open(src *table.Source) (*table.Table, error) {
	db, err := openDatabase(src)
	if err != nil {
		return nil, err
	}
	l, err := db.chooseLayer(src.Options.Sheet)
	if err != nil {
		return nil, err
	}
	const leastRow = 4 // bytes
	r := &reader{geometry: -1, most: db.size / leastRow}
	t := &table.Table{Next: r.next, Description: "GeoPackage, layer " + quote.Text(l.name)}
	if t.CRS, err = db.systemOf(l); err != nil {
		return nil, err
	}
	var name, kind string
	var selected []string
	err = db.each("SELECT name, type FROM pragma_table_info(?)", []any{l.name}, []any{&name, &kind}, func() {
		if column := t.AddColumn(strings.ToValidUTF8(name, "\ufffd")); strings.EqualFold(name, l.geometry) {
			r.geometry = column
		}
		r.isBoolean = append(r.isBoolean, strings.EqualFold(kind, "BOOLEAN"))
		// The plus hides the declared type, by which the driver would parse a date and lose its form.
		selected = append(selected, "+t."+identifier(name))
	})
	if err != nil {
		return nil, err
	}
	if r.geometry < 0 {
		return nil, fmt.Errorf("the layer %s lacks its column %s", quote.Text(l.name), quote.Text(l.geometry))
	}
	t.Coords, r.values = []int{r.geometry}, make([]any, len(selected))
	for i := range r.values {
		r.targets = append(r.targets, &r.values[i])
	}
	r.rows, err = db.conn.QueryContext(db.ctx, "SELECT "+strings.Join(selected, ", ")+" FROM "+identifier(l.name)+" AS t NOT INDEXED")
	if err != nil {
		return nil, damaged(err)
	}
	src.OnClose(r.rows.Close)
	return t, nil
}

func (r *reader) next(row *table.Row) error {
	row.Line, row.Values, row.Fault = int(r.read)+1, row.Values[:0], nil
	if !r.rows.Next() {
		if err := r.rows.Err(); err != nil {
			return damaged(err)
		}
		return io.EOF
	}
	r.read++
	if r.read > r.most {
		return errors.New("the GeoPackage is damaged: it gives more rows than it has room for")
	}
	if err := r.rows.Scan(r.targets...); err != nil {
		return damaged(err)
	}
	for column, v := range r.values {
		row.Values = append(row.Values, valueOf(v, r.isBoolean[column]))
	}
	if v := &row.Values[r.geometry]; v.Kind != table.Absent {
		v.Text, row.Fault = wkbIn(v.Text)
	}
	return nil
}

func valueOf(v any, isBoolean bool) table.Value {
	switch v := v.(type) {
	case int64:
		if isBoolean {
			return table.Value{Text: strconv.AppendBool(nil, v != 0), Kind: table.JSON}
		}
		return table.FromInteger(v)
	case float64:
		return table.FromFloat(v)
	case string:
		return table.Value{Text: []byte(strings.ToValidUTF8(v, "\ufffd")), Kind: table.Text}
	case []byte:
		return table.Value{Text: v, Kind: table.Bytes}
	}
	return table.Value{}
}

// wkbIn returns what follows a geometry's header and envelope, or nothing if it is empty.
func wkbIn(blob []byte) ([]byte, error) {
	const headerSize, flagsAt, empty = 8, 3, 1 << 4
	envelopeSizes := []int{0, 32, 48, 48, 64}
	if len(blob) > headerSize && bytes.HasPrefix(blob, []byte("GP\x00")) {
		flags := blob[flagsAt]
		switch envelope := int(flags >> 1 & 7); {
		case flags&empty != 0:
			return nil, nil
		case envelope < len(envelopeSizes) && len(blob) > headerSize+envelopeSizes[envelope]:
			return blob[headerSize+envelopeSizes[envelope]:], nil
		}
	}
	return nil, errors.New("the geometry is not in GeoPackage's binary form")
}
