package npy

import (
	"bytes"
	"encoding/binary"
	"math"
	"regexp"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/cpdb/cpdb/internal/table"
)

// Submatches: byte order, kind, size, and the unit of a time.
var typePattern = regexp.MustCompile(`^([<>|=])([iufbSUVM])([1-9]\d{0,5})(?:\[(D|h|m|s|ms|us|ns)\])?$`)

var timeUnits = map[string]time.Duration{
	"D": 24 * time.Hour, "h": time.Hour, "m": time.Minute, "s": time.Second,
	"ms": time.Millisecond, "us": time.Microsecond, "ns": time.Nanosecond,
}

// A field is how a row stores one column.
type field struct {
	scalar table.Scalar  // its Kind may also be b (boolean), S (bytes), U (UTF-32), V (padding) or M (time)
	unit   time.Duration // of a time
	vector bool          // of numbers
	size   int           // in bytes
}

// parseField reads a type such as <f8 or <U12, and the length of a vector, if it is one.
func parseField(dtype, length string) (f field, ok bool) {
	m := typePattern.FindStringSubmatch(dtype)
	if m == nil {
		return f, false
	}
	f.size, _ = strconv.Atoi(m[3])
	f.scalar, f.unit = table.Scalar{Kind: m[2][0], Size: f.size, Order: binary.LittleEndian}, timeUnits[m[4]]
	if m[1] == ">" {
		f.scalar.Order = binary.BigEndian
	}
	switch f.scalar.Kind {
	case 'i', 'u', 'f':
		ok = f.size == 8 || f.size == 4 || f.size == 2 || f.size == 1 && f.scalar.Kind != 'f'
		if length == "" {
			return f, ok
		}
		n, err := strconv.ParseUint(length, 10, 16)
		f.vector, f.size = true, int(n)*f.size
		return f, ok && err == nil && n > 0
	case 'M':
		return f, f.size == 8 && f.unit != 0 && length == ""
	case 'U':
		f.size *= 4
	}
	return f, length == ""
}

// decode returns the value that is stored. Its text, if it has any, is appended to *room.
func (f *field) decode(stored []byte, room *[]byte) table.Value {
	text, start, kind := *room, len(*room), table.Text
	switch s := f.scalar; {
	case f.vector:
		for i := 0; i < len(stored); i += s.Size {
			v := s.Decode(stored[i:])
			text = v.AppendJSON(append(text, ','))
		}
		text[start] = '['
		text, kind = append(text, ']'), table.JSON
	case s.Kind == 'b':
		text, kind = strconv.AppendBool(text, stored[0] != 0), table.JSON
	case s.Kind == 'S':
		text = append(text, bytes.TrimRight(stored, "\x00")...)
		if !utf8.Valid(text[start:]) {
			kind = table.Bytes
		}
	case s.Kind == 'U':
		for i := 0; i < len(stored) && s.Order.Uint32(stored[i:]) != 0; i += 4 {
			text = utf8.AppendRune(text, rune(s.Order.Uint32(stored[i:])))
		}
	case s.Kind == 'M':
		text = appendTime(text, int64(s.Order.Uint64(stored)), f.unit)
	case s.Kind != 'V':
		return s.Decode(stored)
	}
	*room = text
	if len(text) == start {
		return table.Value{}
	}
	return table.Value{Text: text[start:len(text):len(text)], Kind: kind}
}

// appendTime appends nothing for NumPy's "not a time".
func appendTime(dst []byte, count int64, unit time.Duration) []byte {
	if count == math.MinInt64 {
		return dst
	}
	t := time.Unix(count*int64(unit/time.Second), 0)
	if perSecond := int64(time.Second / unit); perSecond > 0 {
		t = time.Unix(count/perSecond, count%perSecond*int64(unit))
	}
	return t.UTC().AppendFormat(dst, "2006-01-02T15:04:05.999999999")
}
