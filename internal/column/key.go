package column

import (
	"bytes"
	"math"
	"time"

	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/rawjson"
)

// AppendKey appends bytes that two values share only if they are equal, and none for a blank.
// Equal values have the same text, but for zeros at the end of a decimal
// fraction: 7, 7.0 and "7" are equal, while the codes "007" and "7E0" are other
// values. Times that start like 2016-01-12 are equal if they are one instant.
func (v *Value) AppendKey(dst []byte) []byte { return v.appendKey(dst, &number.Parser{}) }

// appendKey is AppendKey in a column whose numbers may have settled what the mark in 1,500 is.
func (v *Value) appendKey(dst []byte, numbers *number.Parser) []byte {
	text := v.asText()
	switch {
	case v.kind == literal && rawjson.IsContainer(text):
		return rawjson.AppendCompact(dst, text)
	case v.kind == literal && bytes.ContainsAny(text, "eE"):
		if x, ok := number.Parse(text); ok && !math.IsInf(x, 0) {
			text = rawjson.AppendFloat(nil, x)
		}
	case len(text) >= len(time.DateOnly) && text[4] == '-' && text[7] == '-':
		if t, err := new(timeParser).parseNumeric(text); err == nil {
			return t.AppendFormat(dst, time.RFC3339Nano)
		}
	}
	if bytes.HasSuffix(text, []byte("0")) {
		text = trimFraction(text, func(mark byte) bool { return v.kind != written || numbers.IsDecimalMark(mark, text) })
	}
	if string(text) == "-0" {
		text = text[1:]
	}
	return append(dst, text...)
}

// trimFraction cuts the zeros off the end of a decimal fraction, and its mark if no digit is left.
func trimFraction(text []byte, isDecimal func(mark byte) bool) []byte {
	for _, mark := range []byte{'.', ','} {
		whole, fraction, ok := cutAtMark(text, mark)
		if !ok || len(fraction) == 0 || !isDecimal(mark) {
			continue
		}
		if digits := len(bytes.TrimRight(fraction, "0")); digits > 0 {
			return text[:len(whole)+1+digits]
		}
		return whole
	}
	return text
}
