package datafile

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/cpdb/cpdb/internal/datafile/colname"
	"github.com/cpdb/cpdb/internal/datafile/notation"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/metric"
)

// A row is a converted record. Its slices last until the next is read.
type row struct {
	line    int
	id      *cell // nil if ids are row numbers
	frame   []byte
	coords  []float64
	data    []byte
	expires time.Time
	deletes bool

	buffer []byte // behind data, unless that is a cell's text
}

// convert fills r.row from rec.
func (r *reader) convert(rec *record) error {
	if rec.fault != nil {
		return rec.fault
	}
	l, row := &r.layout, &r.row
	row.line, row.coords, row.data, row.expires, row.deletes = rec.line, row.coords[:0], nil, time.Time{}, false
	if r.table.keyed {
		if err := r.convertKeyed(rec); err != nil {
			return err
		}
	} else if rec.isLabeledTotal() {
		r.totalLine = rec.line
	}
	if !row.deletes {
		if err := r.convertPoint(rec); err != nil {
			return err
		}
	}
	if err := r.convertKeys(rec); err != nil {
		return err
	}
	if l.metric == metric.Geo && !row.deletes && row.coords[0] == 0 && row.coords[1] == 0 {
		r.atOrigin.add(rec.line)
	}
	return nil
}

// convertKeyed sees to what only keyed records have: new columns, and deletes.
func (r *reader) convertKeyed(rec *record) error {
	l := &r.layout
	if l.coords != nil && len(l.keys) < len(r.table.columns) {
		if err := r.addColumns(); err != nil {
			return err
		}
	}
	switch c := rec.at(l.deletes); {
	case c.isBlank(), c.isJSON("false"), !r.streaming && !l.native:
	case !c.isJSON("true"):
		return fmt.Errorf("%q is true or false, not %s", deleteKey, quote(c.text))
	case !r.streaming:
		return fileError{errors.New("this row deletes a point, which only cpdb track does")}
	case l.id < 0:
		return errors.New("a delete needs an id")
	default:
		r.row.deletes = true
	}
	return nil
}

// addColumns takes in keys that the sample lacked.
func (r *reader) addColumns() error {
	l, t := &r.layout, r.table
	known := len(l.keys)
	l.deletes = slices.Index(t.columns, deleteKey)
	l.assign(t, &r.src.opts, r.streaming)
	if r.streaming && l.native && l.id < 0 && slices.Contains(t.columns[known:], idKey) {
		return fileError{errors.New(`this row has an "id", but the first rows had none and were numbered (give every row an id)`)}
	}
	if l.coords.Kind != colname.Cartesian || l.metric == metric.Geo || r.src.opts.Coords != "" {
		return nil
	}
	for _, name := range t.columns[known:] {
		if axis, affix := colname.AxisOf(name); axis == colname.Z && affix == "" {
			return fileError{fmt.Errorf("this row has a %s, which the first rows lack (%s leaves it in data)",
				quote(name), t.coordsFlag(l.coords.Columns))}
		}
	}
	return nil
}

// convertKeys reads the id and the frame. A guessed id is for Load to judge.
func (r *reader) convertKeys(rec *record) error {
	l, row := &r.layout, &r.row
	if l.id >= 0 {
		if row.id = rec.at(l.id); !l.idGuessed {
			if _, err := idOf(row.id); err != nil {
				return fmt.Errorf("column %s: %w", quote(r.table.label(l.id)), err)
			}
		}
	}
	if l.frame >= 0 {
		if rec.at(l.frame).isBlank() {
			return fmt.Errorf("column %s: the frame is blank", quote(r.table.label(l.frame)))
		}
		row.frame = rec.at(l.frame).asText()
	}
	return nil
}

// idOf returns a cell's text as an id.
func idOf(c *cell) ([]byte, error) {
	id := c.asText()
	switch {
	case c.isBlank():
		return nil, space.CheckID("")
	case c.isContainer():
		return nil, fmt.Errorf("an id is a text or a number, not %s", quote(id))
	case len(id) > space.MaxIDBytes:
		return nil, space.CheckID(string(id))
	}
	return id, nil
}

func (r *reader) convertPoint(rec *record) (err error) {
	l, row := &r.layout, &r.row
	if row.coords, err = l.coords.read(row.coords, rec); err != nil {
		return r.whyNoPoint(rec, err)
	}
	var altitude []float64
	if l.metric == metric.Geo && len(row.coords) == 3 {
		row.coords, altitude = row.coords[:2], row.coords[2:]
	}
	if r.space == nil {
		if r.space, err = space.New(len(row.coords), l.metric); err != nil {
			return err
		}
	}
	if err := r.space.Check(row.coords); err != nil {
		return fmt.Errorf("%s: %w", r.table.spell(l.coords.Columns), err)
	}
	if l.native {
		if err := r.convertNative(rec); err != nil {
			return err
		}
	}
	if l.hasData || altitude != nil {
		return r.convertData(rec, altitude)
	}
	return nil
}

// whyNoPoint makes a fault of an update that lacks the keys for coordinates,
// since a misspelt key would otherwise stop a point from moving unnoticed.
func (r *reader) whyNoPoint(rec *record, cause error) error {
	if r.streaming && r.table.keyed && errors.Is(cause, notation.ErrEmpty) {
		for _, column := range r.layout.coords.Columns {
			if rec.at(column).kind == absentCell {
				return fmt.Errorf("the row has no %s", quote(r.table.label(column)))
			}
		}
	}
	return cause
}

func (r *reader) convertNative(rec *record) error {
	l := &r.layout
	if m := metricIn(rec.at(l.metricColumn)); m != (metric.Metric{}) {
		if m != l.metric && r.src.opts.Metric == (metric.Metric{}) {
			return fmt.Errorf("the row's metric is %v, but that of the rows before it is %v", m, l.metric)
		}
		rec.cells[l.metricColumn] = cell{} // so it is not data
	}
	if c := rec.at(l.expires); !c.isBlank() && r.row.expires.UnmarshalText(c.text) != nil {
		return fmt.Errorf("column %q: %s is not a time like 2030-01-31T12:00:00Z", expiresKey, quote(c.asText()))
	}
	return nil
}

// convertData gathers the other columns in a JSON object. A lone column called data is taken as it is.
func (r *reader) convertData(rec *record, altitude []float64) error {
	l, row := &r.layout, &r.row
	object, fields := row.buffer[:0], 0
	add := func(column int) {
		if c := rec.at(column); l.keys[column] != nil && c.kind != absentCell {
			object, fields = c.appendJSON(append(append(object, ','), l.keys[column]...)), fields+1
		}
	}
	if r.table.keyed {
		for _, column := range rec.filled {
			add(column)
		}
	} else {
		for column := range l.keys {
			add(column)
		}
	}
	if altitude != nil {
		object, fields = r.appendAltitude(object, altitude[0]), fields+1
	}
	switch whole := rec.at(l.data); {
	case fields == 1 && whole.kind != absentCell && (l.native || whole.isContainer()):
		if !whole.isBlank() {
			row.data = whole.asText()
		}
	case len(object) > 0:
		object[0] = '{'
		object = append(object, '}')
		row.data = object
	}
	if row.buffer = object; len(row.data) > maxData {
		return fmt.Errorf("the row's data takes %d bytes: the limit is %d MiB", len(row.data), maxData>>20)
	}
	return nil
}

func (r *reader) appendAltitude(object []byte, altitude float64) []byte {
	const name = "altitude"
	if r.altitudes.add(r.row.line); !r.src.opts.wantsField(name) {
		return object
	}
	if r.altitudeKey == nil {
		r.altitudeKey = r.layout.newKey(name)
	}
	return rawjson.AppendFloat(append(append(object, ','), r.altitudeKey...), altitude)
}
