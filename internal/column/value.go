// Package column finds columns by name and reads their values for conditions,
// in the rows of a file and in the data of stored points alike.
//
// A value is read as it would be stored in a point's data, so a file and the
// database imported from it agree on all that the database keeps; docs/columns.md
// lists what it does not. Nothing below this package needs more than the
// standard library, so that package store may use it.
package column

import (
	"bytes"
	"math"

	"github.com/cpdb/cpdb/internal/rawjson"
)

// A Value is what a row or a point has in one column. The zero Value is absent.
type Value struct {
	text   []byte
	number float64
	kind   valueKind
}

type valueKind uint8

const (
	absent  valueKind = iota // the row has no such column
	blank                    // it has, but with nothing in it
	written                  // text is as a person may have written it
	literal                  // text is JSON other than a string or null
	numeric                  // number is set, and not text
)

// Text returns the value of a text. Spaces around it do not count, as in delimited text they do not.
func Text(text []byte) (v Value) {
	v.SetText(text)
	return v
}

// JSON returns the value of valid JSON, which is blank for null, and absent for no bytes.
func JSON(raw []byte) Value {
	switch {
	case len(raw) == 0:
		return Value{}
	case raw[0] == '"':
		return Text(rawjson.Text(raw))
	case string(raw) == "null":
		return Value{kind: blank}
	}
	return Value{text: raw, kind: literal}
}

// Number returns the value of x. Like JSON, it has no room for NaN or infinity: they are blank.
func Number(x float64) Value {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return Value{kind: blank}
	}
	return Value{number: x, kind: numeric}
}

// SetText sets v to Text(text) in place.
func (v *Value) SetText(text []byte) {
	if len(text) > 0 && (int8(text[0]) <= ' ' || int8(text[len(text)-1]) <= ' ') { // or outside ASCII
		text = bytes.TrimSpace(text)
	}
	v.text, v.kind = text, written
	if len(text) == 0 {
		v.kind = blank
	}
}

// IsBlank reports whether v is absent or empty. Such a value meets no condition.
func (v *Value) IsBlank() bool { return v.kind <= blank }

// IsAbsent reports whether the row has no such column at all.
func (v *Value) IsAbsent() bool { return v.kind == absent }

// Inside returns the value that a path such as address.city leads to in v,
// if v holds a JSON object. The empty path leads to v.
func (v Value) Inside(path string) Value {
	if path == "" {
		return v
	}
	return JSON(member(v.text, path))
}

func (v *Value) asText() []byte {
	if v.kind == numeric {
		return rawjson.AppendFloat(nil, v.number)
	}
	return v.text
}

// cutDecimal splits a number such as -12 or 12.50 at its point. The sign stays with the whole part.
func cutDecimal(text []byte) (whole, fraction []byte, ok bool) { return cutAtMark(text, '.') }

func cutAtMark(text []byte, mark byte) (whole, fraction []byte, ok bool) {
	start := 0
	if len(text) > 0 && text[0] == '-' {
		start = 1
	}
	end := start + countDigits(text[start:])
	if end == start || end == len(text) {
		return text, nil, end > start
	}
	fraction = text[end+1:]
	return text[:end], fraction, text[end] == mark && len(fraction) > 0 && countDigits(fraction) == len(fraction)
}

// countDigits returns how many digits text starts with.
func countDigits(text []byte) int {
	n := 0
	for n < len(text) && text[n]-'0' <= 9 {
		n++
	}
	return n
}
