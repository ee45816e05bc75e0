package column

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strings"
	"time"

	"github.com/cpdb/cpdb/internal/invalid"
	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/quote"
)

// operators says for each whether it holds when a value is less than, equal to and greater than the other.
var operators = map[string][3]bool{
	"=": {false, true, false}, "==": {false, true, false}, "!=": {true, false, true}, "<>": {true, false, true},
	"<": {true, false, false}, "<=": {true, true, false}, ">": {false, false, true}, ">=": {false, true, true},
}

// filterSyntax has the column, the operator and the value. Quotes let a column's name hold an operator.
var filterSyntax = regexp.MustCompile(`(?s)^\s*("[^"]+"|[^\s=<>].*?)\s*(!=|[=<>]+)\s*(.*?)\s*$`)

// secondCondition finds another comparison in what should be a value, as in "1 and x<2".
var secondCondition = regexp.MustCompile(`(?s)[<>]|[\s&|,;].*=`)

// A filter is one --where.
type filter struct {
	*Use
	holds   [3]bool
	compare comparison

	// Of the first values that were put in order with a text, how many there were, and how many were numbers or times.
	text              string
	ordered, measures int
}

// A comparison is cmp.Compare of a value, which is not blank, with a filter's own.
type comparison func(*Value) (int, error)

// parseFilter parses COL OP VALUE.
func parseFilter(text string, p parser) (*filter, error) {
	m := filterSyntax.FindStringSubmatch(text)
	if m == nil || operators[m[2]] == [3]bool{} {
		return nil, invalid.Errorf("--where takes 'COL OP VALUE', in quotes, with =, !=, <, <=, > or >= for OP; not %q", text)
	}
	name, _ := unquote(m[1])
	operator, value := m[2], m[3]
	f := &filter{Use: newUse("--where", name, p), holds: operators[operator]}
	f.ifBlank = "left out by --where for a blank in column " + quote.Text(name)
	if value == "" && f.holds != operators["!="] {
		return nil, invalid.Errorf("--where %s lacks a value; a blank meets no condition", quote.ForShell(text))
	}
	if inside, quoted := unquote(value); secondCondition.MatchString(value) && (!quoted || strings.Contains(inside, value[:1])) {
		return nil, invalid.Errorf("--where %s has more than one comparison (repeat --where for each, and all must hold;"+
			" double quotes around a value make it text)", quote.ForShell(text))
	}
	if err := f.compareWith(value, operator, p); err != nil {
		return nil, invalid.Errorf("--where %s: %s %w", quote.ForShell(text), quote.Text(value), err)
	}
	return f, nil
}

func unquote(text string) (inside string, quoted bool) {
	if n := len(text); n >= 2 && (text[0] == '"' || text[0] == '\'') && text[n-1] == text[0] {
		return text[1 : n-1], true
	}
	return text, false
}

// compareWith compares as numbers or times if value is one and is not in quotes, and else as text.
func (f *filter) compareWith(value, operator string, p parser) error {
	text, quoted := unquote(value)
	v := new(Text([]byte(text)))
	x, errNumber := p.flagNumber(v)
	switch {
	case !quoted && p.isDate(v):
		t, err := p.time(v)
		f.compare = f.withTime(t)
		return err
	case !quoted && !errors.Is(errNumber, number.ErrNotNumber):
		f.compare = f.orAsTimes(f.withNumber(x, text), v, operator, p)
		return errNumber
	}
	f.text = text
	mayBeMistyped := !quoted && f.holds[0] != f.holds[2]
	f.compare = func(other *Value) (int, error) {
		if mayBeMistyped {
			f.countMeasure(other)
		}
		return bytes.Compare(other.asText(), v.text), nil
	}
	return nil
}

func (f *filter) countMeasure(v *Value) {
	const enough = 1000
	if f.ordered == enough {
		return
	}
	f.ordered++
	if number.IsWritten(v.asText()) || f.parser.isDate(v) {
		f.measures++
	}
}

// doubt points out a column of numbers or times that was put in order as text. Else it returns "".
func (f *filter) doubt() string {
	if 2*f.measures <= f.ordered {
		return ""
	}
	return fmt.Sprintf("column %s has numbers or times, but --where compared them as text, since %s is neither",
		quote.Text(f.Name), quote.Text(f.text))
}

func (f *filter) withNumber(x float64, text string) comparison {
	// Past 2⁵³, neighbouring whole numbers such as long ids share a float64.
	exact, isWhole := new(big.Int).SetString(text, 10)
	isLong := isWhole && math.Abs(x) >= 1<<53
	return func(v *Value) (int, error) {
		other, err := f.parser.number(v)
		if isLong && other == x {
			if n, ok := new(big.Int).SetString(string(v.asText()), 10); ok {
				return n.Cmp(exact), nil
			}
		}
		return cmp.Compare(other, x), err
	}
}

var errSmallForUnix = ambiguityError{errors.New("is a small number, which --where would compare with a date" +
	" (compare it with a number, or give --time-format unix if it counts seconds since 1970)")}

func (f *filter) withTime(t time.Time) comparison {
	return func(v *Value) (int, error) {
		other, err := f.parser.time(v)
		if err == nil && other.Unix() > 0 && f.parser.isUnlikelyUnix(v, other) {
			return 0, errSmallForUnix
		}
		return other.Compare(t), err
	}
}

// orAsTimes extends a comparison with the number own to dates, for which own is a Unix time.
func (f *filter) orAsTimes(asNumbers comparison, own *Value, operator string, p parser) comparison {
	t, notTime := p.time(own)
	asTimes := f.withTime(t)
	if IsAmbiguous(notTime) || notTime == nil && t.Unix() > 0 && p.isUnlikelyUnix(own, t) {
		errNotDate := ambiguityError{fmt.Errorf("is a date, and %s is not (write a date such as 2016-01-12 in --where,"+
			" or give --time-format unix if it is a Unix time)", own.text)}
		asTimes, notTime = func(*Value) (int, error) { return 0, errNotDate }, nil
	}
	errNeither := fmt.Errorf("%w (--where %s compares texts)",
		number.ErrNotNumber, quote.ForShell(f.Name+operator+`"`+string(own.text)+`"`))
	return func(v *Value) (int, error) {
		order, err := asNumbers(v)
		switch {
		case err == nil || !errors.Is(err, number.ErrNotNumber):
			return order, err
		case notTime == nil && f.parser.isDate(v):
			return asTimes(v)
		}
		return 0, errNeither
	}
}
