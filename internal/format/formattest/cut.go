package formattest

import (
	"strings"
	"testing"
)

// CheckEveryCut reads each start of the file as the named format. It must be
// refused even with --skip-bad, or draw a warning, unless no point is changed or lost.
func (c Case) CheckEveryCut(t *testing.T, format string) {
	opts := c.Opts
	opts.Format, opts.SkipBad = format, true
	for n := 1; n < len(c.File); n++ {
		p, err := Load(t, "in", c.File[:n], opts)
		if err == nil && Show(p) != c.Want && !strings.Contains(strings.Join(p.Warnings, "\n"), "cut short") {
			t.Errorf("the first %d of %d bytes gave %s", n, len(c.File), Show(p))
		}
	}
}
