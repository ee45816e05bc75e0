package table

import (
	"encoding/base64"
	"fmt"
	"math"

	"github.com/cpdb/cpdb/internal/rawjson"
)

// A Kind says how a Value is held.
type Kind uint8

// The kinds of Value.
const (
	Absent Kind = iota
	Text        // Value.Text is UTF-8
	JSON        // Value.Text is a JSON value
	Float       // Value.Number is the value; Value.Text, if set, is how a spreadsheet shows it
	Bytes       // Value.Text is any bytes
)

// A Value is what a row has in one column.
type Value struct {
	Text   []byte
	Number float64
	Kind   Kind
}

// FromText is for a format that cannot tell empty text from none: it makes that absent.
func FromText(text []byte) Value {
	if len(text) == 0 {
		return Value{}
	}
	return Value{Text: text, Kind: Text}
}

// FromFloat returns the value for a number.
func FromFloat(x float64) Value { return Value{Number: x, Kind: Float} }

// FromInteger keeps every digit of n, as an id needs.
func FromInteger[T int64 | uint64](n T) Value {
	if x := float64(n); math.Abs(x) < 1<<53 {
		return FromFloat(x)
	}
	return Value{Text: fmt.Append(nil, n), Kind: JSON}
}

// IsBlank reports whether v is absent, empty or null.
func (v *Value) IsBlank() bool {
	return v.Kind != Float && len(v.Text) == 0 || v.IsJSON("null")
}

// IsJSON reports whether v is the given JSON literal, such as true.
func (v *Value) IsJSON(literal string) bool { return v.Kind == JSON && string(v.Text) == literal }

// IsContainer reports whether v is a JSON object or array.
func (v *Value) IsContainer() bool { return v.Kind == JSON && rawjson.IsContainer(v.Text) }

// AsText returns v's text, or its number written out.
func (v *Value) AsText() []byte {
	if v.Kind == Float && v.Text == nil {
		return rawjson.AppendFloat(nil, v.Number)
	}
	return v.Text
}

// AppendJSON appends v as a point's data holds it.
func (v *Value) AppendJSON(dst []byte) []byte {
	switch {
	case v.Kind == JSON:
		return rawjson.AppendCompact(dst, v.Text)
	case v.Kind == Bytes:
		return AppendBase64(dst, v.Text)
	case v.Kind == Float && v.Text == nil:
		return rawjson.AppendFloat(dst, v.Number)
	}
	return rawjson.AppendString(dst, v.Text)
}

// AppendBase64 appends b as a JSON string.
func AppendBase64(dst, b []byte) []byte {
	return append(base64.StdEncoding.AppendEncode(append(dst, '"'), b), '"')
}

// FromJSON returns the value for a valid JSON value.
func FromJSON(value []byte) Value {
	if value[0] == '"' {
		return Value{Text: rawjson.Text(value), Kind: Text}
	}
	return Value{Text: value, Kind: JSON}
}
