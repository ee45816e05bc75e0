package column

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/cpdb/cpdb/internal/invalid"
	"github.com/cpdb/cpdb/internal/quote"
)

var (
	errNotTime    = errors.New("is not a time like 2016-01-12T13:02:11Z or 1452603731")
	errOtherForm  = fmt.Errorf("%w (--time-format takes a pattern for another form, such as %%T for 09:00:00)", errNotTime)
	errDayOrMonth = ambiguityError{errors.New("may have the day or the month first (--time-format dmy or --time-format mdy settles it)")}
	errBothOrders = ambiguityError{errors.New("has its day and month the other way round from an earlier date" +
		" (--time-format dmy or --time-format mdy says which is right)")}
	errTimeRange = errors.New("is a time outside the years 1678 to 2261")
)

// The values of --time-format that are not patterns.
const (
	dayFirst   = "dmy"
	monthFirst = "mdy"
	unixFormat = "unix" // numbers are Unix times, whatever else they look like
)

// A timeParser parses the times of one column. A date such as 01/02/2016
// follows the order that another date in the column has proved, or is refused.
type timeParser struct {
	format  string   // --time-format
	layouts []string // for time.Parse, if format is a pattern

	sawDayFirst, sawMonthFirst bool
}

// layoutParts turns the directives of strftime into those of package time.
var layoutParts = strings.NewReplacer(
	"%Y", "2006", "%y", "06", "%m", "1", "%d", "2", "%e", "_2", "%j", "002", "%b", "Jan", "%B", "January", "%a", "Mon", "%A", "Monday",
	"%H", "15", "%I", "3", "%M", "4", "%S", "5", "%p", "PM", "%z", "Z0700", "%F", "2006-1-2", "%T", "15:4:5",
	".%f", "", ",%f", "", // time.Parse takes a fraction after the seconds unasked
)

func newTimeParser(format string) (timeParser, error) {
	p := timeParser{format: format}
	if format == "" || format == dayFirst || format == monthFirst || format == unixFormat {
		return p, nil
	}
	layout := layoutParts.Replace(format)
	if layout == format || strings.Contains(layout, "%") {
		return p, invalid.Errorf("--time-format is dmy, mdy, unix or a pattern such as '%%d/%%m/%%Y %%H:%%M:%%S', not %q", format)
	}
	p.layouts = slices.Compact([]string{layout, strings.Replace(layout, "Z0700", "Z07:00", 1)})
	return p, nil
}

// parse reads a date with an optional clock and zone. With no zone it is in UTC.
func (p *timeParser) parse(text []byte) (time.Time, error) {
	for _, layout := range p.layouts {
		t, err := time.Parse(layout, string(text))
		switch {
		case err != nil:
		case t.Year() == 0: // the pattern has none
			return t.AddDate(1972, 0, 0), nil // a leap year, like the year 0
		default:
			return t, nil
		}
	}
	t, err := p.parseNumeric(text)
	if err != nil && p.layouts != nil {
		return t, p.errMisfit()
	}
	return t, err
}

func (p *timeParser) errMisfit() error {
	return fmt.Errorf("does not fit --time-format %s", quote.ForShell(p.format))
}

// parseNumeric reads the forms that need no pattern. They are too many
// to try one after another with time.Parse.
func (p *timeParser) parseNumeric(text []byte) (time.Time, error) {
	s := timeScanner{rest: text}
	first, firstDigits := s.number(1, 4)
	separator := s.oneOf("-/.")
	second, _ := s.number(1, 2)
	sameSeparator := s.oneOf("-/.") == separator
	third, thirdDigits := s.number(1, 4)
	clock := s.clockAndZone()
	if s.failed || len(s.rest) > 0 || separator == 0 || !sameSeparator {
		return time.Time{}, errNotTime
	}
	orderGiven := p.format == dayFirst || p.format == monthFirst
	switch {
	case firstDigits == 4 && thirdDigits <= 2:
		return dateAt(first, second, third, clock)
	case firstDigits <= 2 && thirdDigits == 4:
		return p.yearLast(first, second, third, clock)
	case firstDigits <= 2 && thirdDigits == 2 && orderGiven:
		const firstYear = 1969 // of the hundred that two digits stand for, as in POSIX
		return p.yearLast(first, second, firstYear+(third+100-firstYear%100)%100, clock)
	case firstDigits <= 2 && thirdDigits == 2 && separator == '/':
		return time.Time{}, errDayOrMonth
	}
	return time.Time{}, errNotTime
}

// yearLast reads a date that starts with a and b, which are a day and a month in either order.
func (p *timeParser) yearLast(a, b, year int, clock time.Duration) (time.Time, error) {
	asDayFirst, errDayFirst := dateAt(year, b, a, clock)
	asMonthFirst, errMonthFirst := dateAt(year, a, b, clock)
	switch {
	case p.format == dayFirst && errDayFirst != nil, p.format == monthFirst && errMonthFirst != nil:
		return time.Time{}, p.errMisfit()
	case p.format == dayFirst:
		return asDayFirst, nil
	case p.format == monthFirst:
		return asMonthFirst, nil
	case a == b, errDayFirst != nil && errMonthFirst != nil:
		return asDayFirst, errDayFirst
	}
	p.sawDayFirst = p.sawDayFirst || errMonthFirst != nil
	p.sawMonthFirst = p.sawMonthFirst || errDayFirst != nil
	switch {
	case p.sawDayFirst && p.sawMonthFirst:
		return time.Time{}, errBothOrders
	case p.sawDayFirst:
		return asDayFirst, nil
	case p.sawMonthFirst:
		return asMonthFirst, nil
	}
	return time.Time{}, errDayOrMonth
}

func dateAt(year, month, day int, sinceMidnight time.Duration) (time.Time, error) {
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	const daysInAnyMonth = 28
	if month < 1 || month > 12 || day < 1 || day > daysInAnyMonth && date.Day() != day {
		return time.Time{}, errNotTime
	}
	return date.Add(sinceMidnight), nil
}

// A timeScanner takes the parts of a time off a text. A part that is not there sets failed.
type timeScanner struct {
	rest   []byte
	failed bool
}

func (s *timeScanner) number(leastDigits, mostDigits int) (n, digits int) {
	for digits < min(mostDigits, len(s.rest)) && s.rest[digits]-'0' <= 9 {
		n = 10*n + int(s.rest[digits]-'0')
		digits++
	}
	s.rest, s.failed = s.rest[digits:], s.failed || digits < leastDigits
	return n, digits
}

// count takes a number of one or two digits, up to most, of some unit.
func (s *timeScanner) count(leastDigits, most int, unit time.Duration) time.Duration {
	n, _ := s.number(leastDigits, 2)
	s.failed = s.failed || n > most
	return time.Duration(n) * unit
}

// oneOf takes the next character if it is one of chars, and else returns 0.
func (s *timeScanner) oneOf(chars string) byte {
	for i := 0; i < len(chars) && len(s.rest) > 0; i++ {
		if s.rest[0] == chars[i] {
			s.rest = s.rest[1:]
			return chars[i]
		}
	}
	return 0
}

// suffix takes a word in any letter case, after an optional space, if it comes next.
func (s *timeScanner) suffix(word string) bool {
	rest := bytes.TrimPrefix(s.rest, []byte(" "))
	found := len(rest) >= len(word) && bytes.EqualFold(rest[:len(word)], []byte(word))
	if found {
		s.rest = rest[len(word):]
	}
	return found
}

// clockAndZone takes what may follow a date, and returns how long after that date's midnight in UTC it is.
func (s *timeScanner) clockAndZone() time.Duration {
	if s.oneOf("T t") == 0 {
		return 0
	}
	hours := s.count(1, 23, time.Hour)
	s.failed = s.oneOf(":") == 0 || s.failed
	clock := s.count(2, 59, time.Minute)
	if s.oneOf(":") != 0 {
		clock += s.count(2, 60, time.Second) // 60 is a leap second
		if s.oneOf(".,") != 0 {
			digits := countDigits(s.rest)
			clock += fractionOf(s.rest[:digits], time.Second)
			s.rest, s.failed = s.rest[digits:], s.failed || digits == 0
		}
	}
	if len(s.rest) == 0 {
		return hours + clock
	}
	hours = s.halfOfDay(hours)
	return hours + clock - s.zone()
}

// halfOfDay takes any AM or PM, and returns the hours since midnight.
func (s *timeScanner) halfOfDay(hours time.Duration) time.Duration {
	const half = 12 * time.Hour
	var start time.Duration
	switch {
	case s.suffix("PM"):
		start = half
	case !s.suffix("AM"):
		return hours
	}
	s.failed = s.failed || hours > half
	return start + hours%half
}

// zone takes any zone, and returns how far it is ahead of UTC.
func (s *timeScanner) zone() time.Duration {
	if s.suffix("Z") || s.suffix("UTC") || s.suffix("GMT") {
		return 0
	}
	behind := s.suffix("-")
	if !behind && !s.suffix("+") {
		return 0
	}
	offset := s.count(2, 23, time.Hour)
	if s.oneOf(":") != 0 || countDigits(s.rest) > 0 {
		offset += s.count(2, 59, time.Minute)
	}
	if behind {
		return -offset
	}
	return offset
}

// fractionOf returns the share of a unit that the digits after a decimal point stand for, to the nanosecond.
func fractionOf(digits []byte, unit time.Duration) time.Duration {
	var share time.Duration
	for _, digit := range digits {
		unit /= 10
		share += time.Duration(digit-'0') * unit
	}
	return share
}

// compactPatterns are the dates that are written with digits alone, by their length.
var compactPatterns = map[int]string{8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}

// checkNotCompact refuses the whole part of a Unix time if it may be a date such as 20160112.
func (p *timeParser) checkNotCompact(digits []byte) error {
	const firstYear, lastYear = 1800, 2199
	s := timeScanner{rest: digits}
	year, _ := s.number(4, 4)
	if year < firstYear || year > lastYear || p.format == unixFormat {
		return nil
	}
	month, _ := s.number(2, 2)
	day, _ := s.number(2, 2)
	for _, most := range []int{23, 59, 60} {
		s.count(0, most, 0)
	}
	pattern := compactPatterns[len(digits)]
	if _, err := dateAt(year, month, day, 0); err == nil && !s.failed && pattern != "" {
		return ambiguityError{fmt.Errorf("may be a date or a Unix time (--time-format %s or --time-format unix settles it)", pattern)}
	}
	return nil
}

// unixTime reads a plain decimal as a time since 1970. It is in seconds below
// 10¹¹, which is the year 5138, and past that in the largest of milliseconds,
// microseconds and nanoseconds that keeps it before that year.
func unixTime(whole, fraction []byte) (time.Time, error) {
	count, err := strconv.ParseInt(string(whole), 10, 64)
	if err != nil {
		return time.Time{}, errNotTime
	}
	unit := time.Second
	for size := max(count, -count); size >= 1e11; size /= 1000 {
		unit /= 1000
	}
	rest := fractionOf(fraction, unit)
	if whole[0] == '-' {
		rest = -rest
	}
	perSecond := int64(time.Second / unit)
	return time.Unix(count/perSecond, count%perSecond*int64(unit)+int64(rest)), nil
}

var earliest, latest = time.Date(1678, 1, 1, 0, 0, 0, 0, time.UTC), time.Date(2262, 1, 1, 0, 0, 0, 0, time.UTC)

func nanoseconds(t time.Time) (int64, error) {
	if t.Before(earliest) || !t.Before(latest) {
		return 0, errTimeRange
	}
	return t.UnixNano(), nil
}
