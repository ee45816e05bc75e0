package output

import (
	"time"

	"github.com/cpdb/cpdb/internal/datafile"
)

type csvEncoder struct {
	guard bool
}

func (e *csvEncoder) header(keys []string) []byte {
	values := make([]Value, len(keys))
	for i, key := range keys {
		values[i] = Text(key)
	}
	return e.record(nil, nil, values)
}

func (e *csvEncoder) record(dst []byte, _ [][]float64, values []Value) []byte {
	for i := range values {
		dst = appendComma(dst, i)
		switch v := &values[i]; v.kind {
		case text:
			dst = e.appendText(dst, v.text)
		case texts, literal:
			// No JSON value is a formula.
			dst = datafile.AppendCSVField(dst, string(v.appendJSON(nil)), false)
		case instant:
			dst = v.appendTime(dst, time.RFC3339Nano)
		default:
			dst = v.appendJSON(dst)
		}
	}
	return append(dst, '\n')
}

func (e *csvEncoder) appendText(dst []byte, s string) []byte {
	// Most ids are only letters and digits, which need neither quotes nor a guard.
	for i := range len(s) {
		if !isWordByte(s[i]) {
			return datafile.AppendCSVField(dst, s, e.guard)
		}
	}
	return append(dst, s...)
}

func isWordByte(c byte) bool {
	return '0' <= c && c <= '9' || 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || c == '_'
}

func (*csvEncoder) flush(dst []byte) []byte { return dst }
func (*csvEncoder) end(dst []byte) []byte   { return dst }
