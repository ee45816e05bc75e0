package rawjson

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"unicode"
	"unicode/utf8"
)

var seeds = []string{
	`{"a": [1, -2.5e3, {"b": "c\"}\\"}], "\u00e9": null}`, ` [true, false, "x"] `, `[]`, `{}`, `[1,]`, `{"a":1,}`, `{"a" 1}`,
	`[01]`, `[1.]`, `[-]`, `["\x"]`, `["\u12"]`, "[\"\t\"]", `[1] 2`, `[NaN]`, `[1}`, `{1:2}`, ``, strings.Repeat("[", 200),
}

// FuzzSplit holds Split, AppendCompact and Scanner to encoding/json.
func FuzzSplit(f *testing.F) {
	for _, s := range seeds {
		f.Add([]byte(s))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		items, err := Split(nil, b)
		scanned, scanErr := scanItems(b)
		if !errors.Is(err, errTooDeep) && !errors.Is(err, errTooMany) && (err == nil) != json.Valid(b) {
			t.Fatalf("Split says %v, and encoding/json disagrees", err)
		}
		if err != nil {
			return
		}
		var compact bytes.Buffer
		if err := json.Compact(&compact, b); err != nil || !bytes.Equal(AppendCompact(nil, b), compact.Bytes()) {
			t.Fatalf("AppendCompact gave %s, want %s", AppendCompact(nil, b), &compact)
		}
		if scanErr != nil || len(scanned) != len(items) {
			t.Fatalf("Scanner found %d items of %d, and %v", len(scanned), len(items), scanErr)
		}
		for i, item := range items {
			if !bytes.Equal(item.Key, scanned[i].Key) || !bytes.Equal(item.Value, scanned[i].Value) {
				t.Fatalf("Split gave %s, and Scanner %s", item, scanned[i])
			}
		}
	})
}

func scanItems(b []byte) (items []Item, err error) {
	s := NewScanner(iotest.OneByteReader(bytes.NewReader(b)), len(b))
	if c, err := s.Peek(); err != nil || c != '[' && c != '{' {
		return nil, err
	}
	err = s.Each(func(key string) error {
		value, err := s.Value()
		items = append(items, Item{[]byte(key), bytes.Clone(value)})
		return err
	})
	return items, err
}

func FuzzAppend(f *testing.F) {
	f.Add("a\"\\\n\t\x1b\x7f\u0085é😀", 0.1)
	f.Add("\xff", math.Copysign(0, -1))
	f.Add("", 1e300)
	f.Fuzz(func(t *testing.T, s string, x float64) {
		quoted := AppendString(nil, s)
		if !Valid(quoted) || bytes.ContainsFunc(quoted, unicode.IsControl) || utf8.ValidString(s) && string(Text(quoted)) != s {
			t.Errorf("%q was written as %s", s, quoted)
		}
		number := AppendFloat(nil, x)
		back, _ := strconv.ParseFloat(string(number), 64)
		if finite := math.Abs(x) <= math.MaxFloat64; !Valid(number) || finite && math.Float64bits(back) != math.Float64bits(x) {
			t.Errorf("%v was written as %s", x, number)
		}
	})
}
