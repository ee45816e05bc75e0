package column

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/cpdb/cpdb/internal/number"
)

// An ambiguityError is a value that can be read in two ways. Others like it
// will follow, so leaving its row out is no answer.
type ambiguityError struct{ error }

// IsAmbiguous reports whether err needs a flag to settle how a whole column is
// read. Any other error of a [Gatherer] is the fault of one row.
func IsAmbiguous(err error) bool {
	_, ambiguous := errors.AsType[ambiguityError](err)
	return ambiguous || errors.Is(err, number.ErrAmbiguous)
}

// AdviseSkipping adds --skip-bad to the error of a bad row or point, unless the rest of its column is likely no better.
func AdviseSkipping(err error, things string) error {
	if errors.Is(err, errOtherForm) {
		return err
	}
	return fmt.Errorf("%w (--skip-bad leaves such %s out)", err, things)
}

// A parser reads the values of one column as numbers or times. It learns the
// decimal mark, and the order of day and month, from the values that show them.
// Its errors complete a sentence that starts with the value.
type parser struct {
	numbers number.Parser
	times   timeParser
	sawTime bool // some value has been read as a time, so the column's form is known
}

// observe learns from a value that will be parsed later.
func (p *parser) observe(v *Value) {
	if v.kind == written {
		p.numbers.Observe(v.text)
		_, err := p.times.parse(v.text) // a fault is reported when the value's turn comes
		p.sawTime = p.sawTime || err == nil
	}
}

func (p *parser) number(v *Value) (x float64, err error) {
	ok := true
	switch v.kind {
	case numeric:
		return v.number, nil
	case literal:
		x, ok = number.Parse(v.text)
	default:
		x, err = p.numbers.Parse(v.text)
	}
	if !ok || math.IsInf(x, 0) {
		return 0, number.ErrNotNumber
	}
	return x, err
}

// flagNumber reads a number in a flag, where 0.5 is a half whatever the file's decimal mark.
func (p *parser) flagNumber(v *Value) (float64, error) {
	x, err := p.number(v)
	if errors.Is(err, number.ErrNotNumber) {
		return p.number(&Value{text: v.text, kind: literal})
	}
	return x, err
}

// time reads a date, or a number as Unix time. A pattern leaves no room for Unix time.
func (p *parser) time(v *Value) (time.Time, error) {
	t, err := p.dateOrUnix(v)
	switch {
	case err == nil:
		p.sawTime = true
	case errors.Is(err, errNotTime) && !p.sawTime && bytes.ContainsAny(v.text, "0123456789"):
		err = errOtherForm
	}
	return t, err
}

func (p *parser) dateOrUnix(v *Value) (time.Time, error) {
	text := v.asText()
	t, notDate := p.times.parse(text)
	if notDate == nil || p.times.layouts != nil {
		return t, notDate
	}
	x, err := p.number(v)
	switch {
	case errors.Is(err, number.ErrNotNumber):
		return t, notDate
	case err != nil:
		return t, err
	}
	// The digits as written are exact, where a float64 is not to the nanosecond.
	whole, fraction, plain := cutDecimal(text)
	if !plain || v.kind == written && p.numbers.Mark == ',' {
		whole, fraction, _ = cutDecimal(strconv.AppendFloat(nil, x, 'f', -1, 64))
	}
	if err := p.times.checkNotCompact(whole); err != nil {
		return t, err
	}
	return unixTime(whole, fraction)
}

// shortlyAfter1970 is the end of the Unix times that are more likely some other measure.
var shortlyAfter1970 = time.Unix(1e8, 0)

// isUnlikelyUnix reports whether v, which was read as t, is a number such as a
// year or a height, and nothing says that it is a time.
func (p *parser) isUnlikelyUnix(v *Value, t time.Time) bool {
	return t.Before(shortlyAfter1970) && p.times.format != unixFormat && !p.isDate(v)
}

// isDate reports whether v is written as a date, even one that is ambiguous.
func (p *parser) isDate(v *Value) bool {
	trial := p.times // so that nothing is learned
	_, err := trial.parse(v.text)
	return err == nil || IsAmbiguous(err)
}
