package column

import (
	"errors"
	"math"
	"strings"
	"time"

	"github.com/cpdb/cpdb/internal/invalid"
	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/quote"
)

// Conditions are the flags that name columns, as typed.
type Conditions struct {
	Same, Different []string // COL
	Near            []string // COL=GAP
	Where           []string // COL OP VALUE
	Radius          string   // COL

	KeepLowest, KeepHighest string // COL

	TimeFormat string // dmy, mdy, unix, or a pattern such as %d/%m/%Y %H:%M
}

// IsZero reports whether c names no column.
func (c Conditions) IsZero() bool {
	return len(c.Same)+len(c.Different)+len(c.Near)+len(c.Where) == 0 && c.Radius+c.KeepLowest+c.KeepHighest == ""
}

// Check finds the faults that show without reading any point.
func (c Conditions) Check() error {
	// Which decimal mark a value like 1,234 has is for --decimal to say, later.
	_, err := NewGatherer(c, 0)
	if errors.Is(err, number.ErrAmbiguous) {
		return nil
	}
	return err
}

// parseNear parses COL=GAP. A gap with a unit makes the column one of times.
func parseNear(text string, p parser) (*nearColumn, error) {
	at := strings.LastIndexByte(text, '=')
	name, gap := strings.TrimSpace(text[:max(at, 0)]), strings.TrimSpace(text[at+1:])
	if name == "" || strings.ContainsAny(name[len(name)-1:], "<>!=") {
		return nil, invalid.Errorf("--near takes COL=GAP, such as altitude=1000 or time=10s; not %q", text)
	}
	c := &nearColumn{Use: newUse("--near", name, p), gap: gap}
	var err error
	size := Text([]byte(gap))
	c.Gap, err = p.flagNumber(&size)
	c.WholeGap = wholeGap(&size, c.Gap)
	if errors.Is(err, number.ErrNotNumber) {
		c.IsTime = true
		c.TimeGap, err = ParseDuration(gap)
	}
	switch {
	case err != nil:
		return nil, invalid.Errorf("--near %s: %s %w", quote.ForShell(text), quote.Text(gap), err)
	case c.Gap < 0 || c.TimeGap < 0:
		return nil, invalid.Errorf("--near %s: the gap is negative", quote.ForShell(text))
	}
	return c, nil
}

var (
	errNotGap    = errors.New("is neither a number, in the column's own unit, nor a time such as 500ms, 10s, 5min, 2h or 7d")
	durationText = strings.NewReplacer(" ", "", "min", "m", "sec", "s")
)

// ParseDuration is time.ParseDuration with days too. It returns nanoseconds.
func ParseDuration(text string) (int64, error) {
	text, times := durationText.Replace(text), int64(1)
	if days, found := strings.CutSuffix(text, "d"); found && number.IsWritten([]byte(days)) {
		text, times = days+"h", 24
	}
	d, err := time.ParseDuration(text)
	if err != nil || d.Abs() > time.Duration(math.MaxInt64/times) {
		return 0, errNotGap
	}
	return int64(d) * times, nil
}
