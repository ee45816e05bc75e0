package number

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/cpdb/cpdb/internal/invalid"
)

// The errors of this package complete a sentence that starts with the value.
var (
	ErrNotNumber = errors.New("is not a number")
	ErrAmbiguous = errors.New("is ambiguous: its mark may start the decimals or separate thousands" +
		" (--decimal comma or --decimal point settles it)")
	errMarksDiffer = fmt.Errorf("has a decimal comma, so an earlier value like 1.234 %w", ErrAmbiguous)
)

// A Parser parses the numbers of one file. Most show which decimal mark they
// use; those that do not, such as 1,234, follow the ones seen before them.
type Parser struct {
	Mark  byte // the decimal mark, '.' or ','; 0 to work it out
	Small bool // values stay under 1,000, so no mark separates thousands

	sawPoint, sawComma bool // a value has proved this mark to be decimal
	assumedPoint       bool // a value like 1.234 was read without such proof
}

// Observe learns the decimal mark from a value that will be parsed later.
func (p *Parser) Observe(s []byte) {
	_, _ = p.Parse(s) // a fault is reported when the value's turn comes
	p.assumedPoint = false
}

// Follow takes up the decimal comma, if that is the only mark that another parser has seen proved.
func (p *Parser) Follow(other *Parser) {
	p.sawComma = p.sawComma || other.sawComma && !other.sawPoint
}

// IsDecimalMark reports whether mark, the only one in s, starts a fraction, by what is known so far.
func (p *Parser) IsDecimalMark(mark byte, s []byte) bool {
	switch {
	case p.Mark != 0:
		return mark == p.Mark
	case couldBeThousands(s):
		return (mark == ',') == (p.sawComma && !p.sawPoint)
	}
	return true
}

// Parse returns the value of s.
func (p *Parser) Parse(s []byte) (float64, error) {
	if x, ok := Parse(s); ok && p.Mark != ',' && !p.sawComma {
		if !p.sawPoint && bytes.IndexByte(s, '.') >= 0 {
			p.sawPoint = !couldBeThousands(s)
			p.assumedPoint = true
		}
		return x, nil
	}
	s = ToASCII(s)
	mark, err := p.decimalMark(s)
	if err != nil {
		return 0, err
	}
	x, ok := withMark(s, mark)
	if !ok {
		return 0, ErrNotNumber
	}
	return x, nil
}

// IsWritten reports whether s is a number with one decimal mark or the other.
func IsWritten(s []byte) bool {
	p := Parser{Small: true}
	_, err := p.Parse(s)
	return err == nil
}

// decimalMark decides which mark is the decimal one in s.
func (p *Parser) decimalMark(s []byte) (byte, error) {
	last := bytes.LastIndexAny(s, ".,")
	switch {
	case p.Mark != 0:
		return p.Mark, nil
	case last < 0:
		return '.', nil
	}
	mark := s[last]
	if couldBeThousands(s) {
		return mark, p.assume(mark)
	}
	if bytes.IndexByte(s, mark) < last { // only a separator repeats
		mark = otherMark(mark)
	}
	if _, ok := withMark(s, mark); !ok {
		return 0, ErrNotNumber
	}
	return mark, p.prove(mark)
}

// assume takes mark as decimal in a value that leaves it open, if that is safe.
func (p *Parser) assume(mark byte) error {
	switch {
	case p.Small, mark == ',' && p.sawComma && !p.sawPoint:
		return nil
	case mark == '.' && !p.sawComma:
		p.assumedPoint = true
		return nil
	}
	return ErrAmbiguous
}

func (p *Parser) prove(mark byte) error {
	if mark == '.' {
		p.sawPoint = true
		return nil
	}
	p.sawComma = true
	if p.assumedPoint && !p.sawPoint && !p.Small {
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
	return Parse(plain)
}

var typography = strings.NewReplacer(
	"\u2212", "-", "\u2013", "-", // minus sign, en dash
	"\u00a0", " ", "\u202f", " ", "\u2009", " ", // no-break and thin spaces
	"’", "'", "′", "'", "´", "'", "”", `"`, "″", `"`, "º", "°", "˚", "°",
)

// ToASCII undoes what word processors and input methods do to a number.
func ToASCII(s []byte) []byte {
	for _, c := range s {
		if c >= 0x80 {
			s = []byte(typography.Replace(strings.Map(narrow, string(s))))
			break
		}
	}
	return bytes.TrimSpace(s)
}

// narrow turns the full-width forms of East Asian text into ASCII.
func narrow(r rune) rune {
	switch {
	case r == '\u3000':
		return ' '
	case r >= '！' && r <= '～':
		return r - '！' + '!'
	}
	return r
}

// ParseMark reads the value of --decimal. It returns 0 for "", which leaves the mark open.
func ParseMark(name string) (byte, error) {
	switch name {
	case "":
		return 0, nil
	case "point", ".":
		return '.', nil
	case "comma", ",":
		return ',', nil
	}
	return 0, invalid.Errorf("--decimal is point or comma, not %q", name)
}
