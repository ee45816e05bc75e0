// Package output prints records as a table, CSV, JSON, JSON Lines
// or GeoJSON. Every format streams, in bounded memory.
package output

import (
	"cmp"
	"fmt"
	"io"

	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/metric"
)

// A Format is a way to print records.
type Format string

// The formats.
const (
	Table   Format = "table"
	CSV     Format = "csv"
	JSON    Format = "json"
	JSONL   Format = "jsonl"
	GeoJSON Format = "geojson"
)

// Formats lists the formats' names.
func Formats() []string {
	return []string{string(Table), string(CSV), string(JSON), string(JSONL), string(GeoJSON)}
}

// A Style says how records are printed.
type Style struct {
	Format  Format
	Metric  metric.Metric // gives a table's distances their unit
	NoGuard bool          // leave CSV values that look like formulas as they are
}

// Check refuses a format that cannot show the places of the metric.
func (s Style) Check() error {
	if s.Format == GeoJSON && !units.IsLonLat(s.Metric) {
		return fmt.Errorf("GeoJSON holds longitudes and latitudes, but the metric here is %v; choose another --format",
			cmp.Or(s.Metric, metric.Euclidean))
	}
	return nil
}

// An encoder appends the text of records to a buffer.
type encoder interface {
	record(dst []byte, places [][]float64, values []Value) []byte
	// flush appends any records that were held back.
	flush(dst []byte) []byte
	end(dst []byte) []byte
	// afterTexts returns what follows the last text of a record that ends in Texts, and nextText appends one more.
	afterTexts() string
	nextText(dst []byte, text string) []byte
}

// spillAt is how many bytes a Writer gathers before it writes.
const spillAt = 64 << 10

// A Writer prints a list of records that have the same keys.
type Writer struct {
	w       io.Writer
	encoder encoder
	buf     []byte
	values  []Value
}

// NewWriter starts a list of records. The caller must Close it.
func NewWriter(w io.Writer, style Style, keys ...string) *Writer {
	out := &Writer{w: w}
	switch style.Format {
	case CSV:
		encoder := &csvEncoder{guard: !style.NoGuard}
		out.encoder, out.buf = encoder, encoder.header(keys)
	case JSON:
		out.encoder = &jsonEncoder{object: newObject(keys), opening: "[", closing: "]"}
	case GeoJSON:
		out.encoder = &jsonEncoder{
			object: newObject(keys), features: true,
			opening: `{"type":"FeatureCollection","features":[`, closing: "]}",
		}
	case JSONL:
		out.encoder = newObject(keys)
	default:
		out.encoder = newTable(keys, style.Metric)
	}
	return out
}

// Write adds a record with one value for each key.
func (w *Writer) Write(values ...Value) error { return w.WriteAt(nil, values...) }

// WriteAt adds a record that GeoJSON puts at the given places: a point for
// one, a line for two whose record has a Distance, and otherwise a set of points.
func (w *Writer) WriteAt(places [][]float64, values ...Value) error {
	// The copy lets the caller's values stay on its stack.
	w.values = append(w.values[:0], values...)
	w.buf = w.encoder.record(w.buf, places, w.values)
	if len(w.buf) < spillAt {
		return nil
	}
	return w.spill()
}

// Flush writes out every record added so far.
func (w *Writer) Flush() error {
	w.buf = w.encoder.flush(w.buf)
	return w.spill()
}

// Close ends the list and writes it out.
func (w *Writer) Close() error {
	w.buf = w.encoder.end(w.encoder.flush(w.buf))
	return w.spill()
}

func (w *Writer) spill() error {
	if len(w.buf) == 0 {
		return nil
	}
	_, err := w.w.Write(w.buf)
	w.buf = w.buf[:0]
	return err
}

// A Field is one key of a record, with its value.
type Field struct {
	Key   string
	Value Value
}

// As returns the field that holds v under the given key.
func (v Value) As(key string) Field { return Field{key, v} }

// WriteOne prints a record that stands alone: a table has a line for each
// field, and the JSON formats have one object.
func WriteOne(w io.Writer, style Style, fields ...Field) error {
	keys, values := make([]string, len(fields)), make([]Value, len(fields))
	for i, field := range fields {
		keys[i], values[i] = field.Key, field.Value
	}
	if style.Format == Table {
		_, err := w.Write(appendFieldLines(nil, fields, style.Metric))
		return err
	}
	if style.Format != CSV {
		style.Format = JSONL
	}
	out := NewWriter(w, style, keys...)
	if err := out.Write(values...); err != nil {
		return err
	}
	return out.Close()
}
