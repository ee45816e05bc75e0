// Package rawjson splits and writes JSON without decoding it, so that numbers
// keep their digits and a row costs no allocation.
package rawjson

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"unicode/utf8"
)

// Limits.
const (
	MaxDepth = 100     // how deep arrays and objects may nest
	MaxItems = 1 << 16 // how many items Split returns
)

var (
	errTooDeep = fmt.Errorf("JSON nests deeper than the limit of %d levels", MaxDepth)
	errTooMany = fmt.Errorf("a row has more than the limit of %d values", MaxItems)
	errCutOff  = errors.New("invalid JSON: it ends too soon")
)

// A SyntaxError is a fault at some byte of the text.
type SyntaxError struct {
	Offset int
	found  []byte
	want   string
}

func (e *SyntaxError) Error() string {
	return fmt.Sprintf("invalid JSON: found %q where %s should be", e.found, e.want)
}

func unexpected(b []byte, i int, want string) error {
	if i >= len(b) {
		return errCutOff
	}
	return &SyntaxError{Offset: i, found: bytes.Clone(b[i:min(i+12, len(b))]), want: want}
}

// An Item is a member of an object or, without a key, an element of an array.
type Item struct {
	Key   []byte // unquoted
	Value []byte // as written
}

// Split checks that b is one JSON value and, if it is an object or an array,
// appends its items to dst. They point into b.
func Split(dst []Item, b []byte) ([]Item, error) {
	end, err := value(b, skipSpace(b, 0), 0, &dst)
	end = skipSpace(b, end)
	if err == nil && end < len(b) {
		err = unexpected(b, end, "the end")
	}
	return dst, err
}

// Valid reports whether b is one JSON value in UTF-8, within MaxDepth even
// when placed inside a few others.
func Valid(b []byte) bool {
	const room = 4
	end, err := value(b, skipSpace(b, 0), room, nil)
	return err == nil && skipSpace(b, end) == len(b) && utf8.Valid(b)
}

// Find returns the value of the first item with the given key, or nil.
func Find(items []Item, key string) []byte {
	for _, item := range items {
		if string(item.Key) == key {
			return item.Value
		}
	}
	return nil
}

// Keys returns the key of each item.
func Keys(items []Item) []string {
	keys := make([]string, len(items))
	for i, item := range items {
		keys[i] = string(item.Key)
	}
	return keys
}

// IsContainer reports whether value starts as an object or an array does.
func IsContainer(value []byte) bool { return len(value) > 0 && (value[0] == '{' || value[0] == '[') }

// Text returns what a valid string holds, and any other value as it is.
func Text(value []byte) []byte {
	if len(value) == 0 || value[0] != '"' {
		return value
	}
	if bytes.IndexByte(value, '\\') >= 0 {
		var s string
		if json.Unmarshal(value, &s) == nil {
			return []byte(s)
		}
	}
	return value[1 : len(value)-1]
}

func isSpace(c byte) bool { return c <= ' ' && (c == ' ' || c == '\n' || c == '\t' || c == '\r') }

func skipSpace(b []byte, i int) int {
	for i < len(b) && isSpace(b[i]) {
		i++
	}
	return i
}

func has(b []byte, i int, c byte) bool { return i < len(b) && b[i] == c }

// value returns the end of the value that starts at b[i].
func value(b []byte, i, depth int, items *[]Item) (int, error) {
	if i >= len(b) {
		return i, errCutOff
	}
	switch c := b[i]; {
	case c == '"':
		return stringEnd(b, i)
	case c == '-' || c-'0' <= 9:
		return numberEnd(b, i)
	case c == '{':
		return container(b, i, '}', depth+1, items)
	case c == '[':
		return container(b, i, ']', depth+1, items)
	}
	for _, word := range [...]string{"true", "false", "null"} {
		if bytes.HasPrefix(b[i:], []byte(word)) {
			return i + len(word), nil
		}
	}
	return i, unexpected(b, i, "a value")
}

func container(b []byte, i int, closer byte, depth int, items *[]Item) (int, error) {
	if depth > MaxDepth {
		return i, errTooDeep
	}
	i = skipSpace(b, i+1)
	if has(b, i, closer) {
		return i + 1, nil
	}
	for {
		var key []byte
		var err error
		if closer == '}' {
			if key, i, err = memberKey(b, i); err != nil {
				return i, err
			}
		}
		end, err := value(b, i, depth, nil)
		if err != nil {
			return i, err
		}
		if items != nil {
			if len(*items) == MaxItems {
				return i, errTooMany
			}
			*items = append(*items, Item{})
			item := &(*items)[len(*items)-1]
			item.Key, item.Value = Text(key), b[i:end]
		}
		i = skipSpace(b, end)
		switch {
		case has(b, i, closer):
			return i + 1, nil
		case !has(b, i, ','):
			return i, unexpected(b, i, "a comma or "+string(closer))
		}
		i = skipSpace(b, i+1)
	}
}

// memberKey returns the quoted key at b[i], and where its value starts.
func memberKey(b []byte, i int) ([]byte, int, error) {
	if !has(b, i, '"') {
		return nil, i, unexpected(b, i, "a key in double quotes")
	}
	end, err := stringEnd(b, i)
	if err != nil {
		return nil, i, err
	}
	colon := skipSpace(b, end)
	if !has(b, colon, ':') {
		return nil, i, unexpected(b, colon, "a colon")
	}
	return b[i:end], skipSpace(b, colon+1), nil
}

func stringEnd(b []byte, i int) (int, error) {
	for i++; i < len(b); i++ {
		switch c := b[i]; {
		case c == '"':
			return i + 1, nil
		case c < ' ':
			return i, unexpected(b, i, "an escape or a closing quote")
		case c == '\\':
			n := escapeLen(b[i+1:])
			if n == 0 {
				return i, unexpected(b, i, "a valid escape")
			}
			i += n
		}
	}
	return i, errCutOff
}

// escapeLen returns the length of the escape whose backslash came before b, or 0.
func escapeLen(b []byte) int {
	switch {
	case len(b) > 0 && bytes.IndexByte([]byte(`"\/bfnrt`), b[0]) >= 0:
		return 1
	case len(b) >= 5 && b[0] == 'u' && len(bytes.Trim(b[1:5], "0123456789abcdefABCDEF")) == 0:
		return 5
	}
	return 0
}

func numberEnd(b []byte, start int) (int, error) {
	i, ok := start, true
	if b[i] == '-' {
		i++
	}
	if has(b, i, '0') {
		i++
	} else {
		i, ok = digitsEnd(b, i)
	}
	if ok && has(b, i, '.') {
		i, ok = digitsEnd(b, i+1)
	}
	if ok && (has(b, i, 'e') || has(b, i, 'E')) {
		i++
		if has(b, i, '+') || has(b, i, '-') {
			i++
		}
		i, ok = digitsEnd(b, i)
	}
	if !ok {
		return i, unexpected(b, start, "a number")
	}
	return i, nil
}

func digitsEnd(b []byte, start int) (int, bool) {
	i := start
	for i < len(b) && b[i]-'0' <= 9 {
		i++
	}
	return i, i > start
}
