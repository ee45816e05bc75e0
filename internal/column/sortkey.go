package column

import (
	"cmp"
	"strings"
	"time"
)

// A SortKey places a value among any others: numbers come first, then dates, and
// then other text, as bytes. Only values with the same text have equal keys.
type SortKey struct {
	kind   sortKind
	number float64
	nanos  int64
	text   string
}

type sortKind uint8

const (
	sortsAsNumber sortKind = iota
	sortsAsDate
	sortsAsText
)

// TimeKey returns the key of a time that [TimeColumn.Read] has given.
func TimeKey(t time.Time) SortKey { return SortKey{kind: sortsAsDate, nanos: t.UnixNano()} }

// KeyOf returns the key of a text in the column. It fails only if that is ambiguous.
func (c TimeColumn) KeyOf(text string) (SortKey, error) {
	c.Value.SetText([]byte(text))
	if c.parser.isDate(&c.Value) {
		t, err := c.Read()
		if err == nil || IsAmbiguous(err) {
			return SortKey{kind: sortsAsDate, nanos: t.UnixNano(), text: text}, err
		}
	}
	switch x, err := c.parser.number(&c.Value); {
	case err == nil:
		return SortKey{kind: sortsAsNumber, number: x, text: text}, nil
	case IsAmbiguous(err):
		return SortKey{}, c.badValue(err)
	}
	return SortKey{kind: sortsAsText, text: text}, nil
}

// Compare is as [cmp.Compare].
func (k *SortKey) Compare(other *SortKey) int {
	return cmp.Or(cmp.Compare(k.kind, other.kind), cmp.Compare(k.number, other.number),
		cmp.Compare(k.nanos, other.nanos), strings.Compare(k.text, other.text))
}
