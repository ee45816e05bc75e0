package output

import (
	"bytes"
	"encoding/json"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/cpdb/cpdb/internal/rawjson"
)

type kind uint8

const (
	absent kind = iota
	text
	texts
	integer
	size
	distance
	instant
	literal
)

// A Value is what a record holds under one key. The zero Value is absent: blank in a table
// and in CSV, and left out of JSON.
type Value struct {
	kind  kind
	text  string
	texts []string
	n     int64
	x     float64
}

// Text is a string that came from a user.
func Text(s string) Value { return Value{kind: text, text: s} }

// Texts is a list of strings.
func Texts(list []string) Value { return Value{kind: texts, texts: list} }

// Int is a whole number.
func Int[N int | int64 | uint64](n N) Value { return Value{kind: integer, n: int64(n)} }

// Bytes is a size, which a table shows with a unit.
func Bytes(n int64) Value { return Value{kind: size, n: n} }

// Distance is a distance, which a table rounds and, under geo, gives a unit.
func Distance(d float64) Value { return Value{kind: distance, x: d} }

// Time is a moment, printed in UTC. The zero time is absent.
func Time(t time.Time) Value {
	if t.IsZero() {
		return Value{}
	}
	return Value{kind: instant, n: t.Unix(), x: float64(t.Nanosecond())}
}

// Decoded is the value that valid JSON stands for. Nothing, and null, are absent.
func Decoded(raw json.RawMessage) Value {
	if len(raw) == 0 || string(raw) == "null" {
		return Value{}
	}
	if raw[0] == '"' && !bytes.ContainsRune(raw, '\\') && utf8.Valid(raw) { // Most text needs no decoding.
		return Text(string(raw[1 : len(raw)-1]))
	}
	var s string
	if raw[0] == '"' && json.Unmarshal(raw, &s) == nil {
		return Text(s)
	}
	return Value{kind: literal, text: string(rawjson.AppendCompact(nil, raw))}
}

// String returns text as it is, nothing for an absent value, and otherwise JSON.
func (v Value) String() string {
	if v.kind == absent || v.kind == text {
		return v.text
	}
	return string(v.appendJSON(nil))
}

// appendJSON appends a value that is not absent.
func (v *Value) appendJSON(dst []byte) []byte {
	switch v.kind {
	case text:
		return rawjson.AppendString(dst, v.text)
	case texts:
		dst = append(dst, '[')
		for i, s := range v.texts {
			dst = rawjson.AppendString(appendComma(dst, i), s)
		}
		return append(dst, ']')
	case integer, size:
		return strconv.AppendInt(dst, v.n, 10)
	case distance:
		return rawjson.AppendFloat(dst, v.x)
	case instant:
		return append(v.appendTime(append(dst, '"'), time.RFC3339Nano), '"')
	default:
		return append(dst, v.text...)
	}
}

func (v *Value) appendTime(dst []byte, layout string) []byte {
	return time.Unix(v.n, int64(v.x)).UTC().AppendFormat(dst, layout)
}

// appendComma appends the comma that comes before item i of a list.
func appendComma(dst []byte, i int) []byte {
	if i == 0 {
		return dst
	}
	return append(dst, ',')
}
