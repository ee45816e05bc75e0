package notation

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/text/width"
)

// The errors of this package complete a sentence that starts with the value.
var (
	ErrNotNumber = errors.New("is not a number")
	ErrAmbiguous = errors.New("is ambiguous: its mark may start the decimals or separate thousands" +
		" (--decimal comma or --decimal point settles it)")
	errMarksDiffer = fmt.Errorf("has a decimal comma, so an earlier value like 1.234 %w", ErrAmbiguous)
)

// Numbers parses the numbers of one file. Most show which decimal mark they
// use; those that do not, such as 1,234, follow the ones seen before them.
type Numbers struct {
	Mark  byte // the decimal mark, '.' or ','; 0 to work it out
	Small bool // values stay under 1,000, so no mark separates thousands

	sawPoint, sawComma bool // a value has proved this mark to be decimal
	assumedPoint       bool // a value like 1.234 was read without such proof
}

// Observe learns the decimal mark from a value that will be parsed later.
func (n *Numbers) Observe(s []byte) {
	_, _ = n.Parse(s) // a fault is reported when the value's turn comes
	n.assumedPoint = false
}

// Parse returns the value of s.
func (n *Numbers) Parse(s []byte) (float64, error) {
	if x, ok := Float(s); ok && n.Mark != ',' && !n.sawComma {
		if !n.sawPoint && bytes.IndexByte(s, '.') >= 0 {
			n.sawPoint = !couldBeThousands(s)
			n.assumedPoint = true
		}
		return x, nil
	}
	s = asciiNumber(s)
	mark, err := n.decimalMark(s)
	if err != nil {
		return 0, err
	}
	x, ok := withMark(s, mark)
	if !ok {
		return 0, ErrNotNumber
	}
	return x, nil
}

// IsNumber reports whether s is a number with one decimal mark or the other.
func IsNumber(s []byte) bool {
	n := Numbers{Small: true}
	_, err := n.Parse(s)
	return err == nil
}

// decimalMark decides which mark is the decimal one in s.
func (n *Numbers) decimalMark(s []byte) (byte, error) {
	last := bytes.LastIndexAny(s, ".,")
	switch {
	case n.Mark != 0:
		return n.Mark, nil
	case last < 0:
		return '.', nil
	}
	mark := s[last]
	if couldBeThousands(s) {
		return mark, n.assume(mark)
	}
	if bytes.IndexByte(s, mark) < last { // only a separator repeats
		mark = otherMark(mark)
	}
	if _, ok := withMark(s, mark); !ok {
		return 0, ErrNotNumber
	}
	return mark, n.prove(mark)
}

// assume takes mark as decimal in a value that leaves it open, if that is safe.
func (n *Numbers) assume(mark byte) error {
	switch {
	case n.Small, mark == ',' && n.sawComma && !n.sawPoint:
		return nil
	case mark == '.' && !n.sawComma:
		n.assumedPoint = true
		return nil
	}
	return ErrAmbiguous
}

func (n *Numbers) prove(mark byte) error {
	if mark == '.' {
		n.sawPoint = true
		return nil
	}
	n.sawComma = true
	if n.assumedPoint && !n.sawPoint && !n.Small {
		return errMarksDiffer
	}
	return nil
}

func otherMark(mark byte) byte { return '.' + ',' - mark }

// couldBeThousands reports whether s is shaped like 1,234 or -123.456.
func couldBeThousands(s []byte) bool {
	s = bytes.TrimLeft(s, "+-")
	mark := len(s) - 4
	if mark < 1 || mark > 3 || s[0] == '0' || s[mark] != '.' && s[mark] != ',' {
		return false
	}
	_, before := appendDigits(0, s, 0)
	_, after := appendDigits(0, s, mark+1)
	return before == mark && after == len(s)
}

var grouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:(?:,\d{3})+|(?:\.\d{3})+|(?: \d{3})+|(?:'\d{3})+)$`)

// withMark parses s, given its decimal mark. Digits before the mark may be grouped in threes.
func withMark(s []byte, mark byte) (float64, bool) {
	whole, fraction, marked := bytes.Cut(s, []byte{mark})
	plain := make([]byte, 0, 32)
	separated := bytes.ContainsAny(whole, ",. '")
	if separated && !grouped.Match(whole) {
		return 0, false
	}
	for _, c := range whole {
		if !separated || c-'0' <= 9 || c == '-' {
			plain = append(plain, c)
		}
	}
	if marked {
		plain = append(append(plain, '.'), fraction...)
	}
	return Float(plain)
}

var typography = strings.NewReplacer(
	"\u2212", "-", "\u2013", "-", // minus sign, en dash
	"\u00a0", " ", "\u202f", " ", "\u2009", " ", // no-break and thin spaces
	"’", "'", "′", "'", "´", "'", "”", `"`, "″", `"`, "º", "°", "˚", "°",
)

// asciiNumber undoes what word processors and input methods do to a number.
func asciiNumber(s []byte) []byte {
	for _, c := range s {
		if c >= 0x80 {
			s = []byte(typography.Replace(width.Fold.String(string(s))))
			break
		}
	}
	return bytes.TrimSpace(s)
}
