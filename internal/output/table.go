package output

import (
	"strings"
	"unicode/utf8"

	"github.com/mattn/go-runewidth"

	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/metric"
)

const (
	// A table sets its widths once it has seen heldRows, or fewer that fill heldPlaces.
	// A later row that is wider widens its column from there on.
	heldRows, heldPlaces = 1000, 1 << 20

	gutter = 2
	// tableTime is RFC 3339 to the millisecond.
	tableTime = "2006-01-02T15:04:05.000Z07:00"
)

type column struct {
	width   int
	numeric bool
}

type table struct {
	metric  metric.Metric
	header  []string // nil once the first record has come
	columns []column
	held    [][]string
}

func newTable(keys []string, m metric.Metric) *table {
	t := &table{metric: m, columns: make([]column, len(keys))}
	for _, key := range keys {
		t.header = append(t.header, Escape(key))
	}
	return t
}

func (t *table) record(dst []byte, _ [][]float64, values []Value) []byte {
	if t.header != nil {
		t.hold(t.header)
		t.header = nil
	}
	row := make([]string, len(values))
	for i := range values {
		row[i] = values[i].readable(t.metric)
		if kind := values[i].kind; kind == integer || kind == distance {
			t.columns[i].numeric = true
		}
	}
	t.hold(row)
	width := 0
	for _, c := range t.columns {
		width += c.width
	}
	if len(t.held) > heldRows || len(t.held)*width > heldPlaces {
		return t.flush(dst)
	}
	return dst
}

func (t *table) hold(row []string) {
	for i, shown := range row {
		t.columns[i].width = max(t.columns[i].width, widthOf(shown))
	}
	t.held = append(t.held, row)
}

func (t *table) flush(dst []byte) []byte {
	for _, row := range t.held {
		for len(row) > 1 && row[len(row)-1] == "" {
			row = row[:len(row)-1]
		}
		for i, shown := range row {
			dst = t.columns[i].append(dst, shown, i == len(row)-1)
		}
		dst = append(dst, '\n')
	}
	t.held = t.held[:0]
	return dst
}

func (*table) end(dst []byte) []byte { return dst }

func (c column) append(dst []byte, shown string, last bool) []byte {
	spare := c.width - widthOf(shown)
	if c.numeric {
		dst, spare = appendBlanks(dst, spare), 0
	}
	dst = append(dst, shown...)
	if last {
		return dst
	}
	return appendBlanks(dst, spare+gutter)
}

// widthOf returns how many places escaped text takes on a terminal.
func widthOf(escaped string) int {
	for i := range len(escaped) {
		if escaped[i] >= utf8.RuneSelf {
			return runewidth.StringWidth(escaped)
		}
	}
	return len(escaped)
}

func appendBlanks(dst []byte, n int) []byte {
	for range n {
		dst = append(dst, ' ')
	}
	return dst
}

// appendFieldLines appends a line for each field that is present.
func appendFieldLines(dst []byte, fields []Field, m metric.Metric) []byte {
	lines := table{columns: make([]column, 2)}
	for _, field := range fields {
		if field.Value.kind != absent {
			lines.hold([]string{field.Key, field.Value.readable(m)})
		}
	}
	return lines.flush(dst)
}

func (v *Value) readable(m metric.Metric) string {
	switch v.kind {
	case text, literal:
		return Escape(v.text)
	case texts:
		return Escape(strings.Join(v.texts, ", "))
	case size:
		return units.Bytes(v.n)
	case distance:
		return units.Format(v.x, m)
	case instant:
		return string(v.appendTime(nil, tableTime))
	default:
		return string(v.appendJSON(nil))
	}
}
