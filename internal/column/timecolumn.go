package column

import (
	"cmp"
	"errors"
	"strings"
	"time"

	"github.com/cpdb/cpdb/internal/number"
)

// A TimeColumn reads the times that place rows on the data's clock. As with any
// [Use], the caller sets its Value for each row.
type TimeColumn struct{ *Use }

// NewTimeColumn takes the column's name, and the rest as [NewGatherer] does.
func NewTimeColumn(name, timeFormat string, decimalMark byte) (TimeColumn, error) {
	times, err := newTimeParser(timeFormat)
	return TimeColumn{&Use{Name: name, parser: parser{numbers: number.Parser{Mark: decimalMark}, times: times}}}, err
}

// Observe learns how the column is written from a row that will come again.
func (c TimeColumn) Observe() { c.observe() }

var errNoTime = errors.New("the time is missing")

// Read returns the current row's time.
func (c TimeColumn) Read() (time.Time, error) {
	if c.Value.IsBlank() {
		return time.Time{}, c.badValue(errNoTime)
	}
	t, err := c.parser.time(&c.Value)
	if err == nil {
		_, err = nanoseconds(t)
	}
	if err != nil {
		return time.Time{}, c.badValue(err)
	}
	return t, nil
}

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
