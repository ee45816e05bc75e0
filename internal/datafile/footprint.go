package datafile

import (
	"fmt"

	"github.com/cpdb/cpdb/internal/units"
)

// A TooLargeError says that a file will not fit in Options.Memory.
type TooLargeError struct {
	Name          string
	Needs, Memory int64 // in bytes; Needs is a low estimate
}

func (e *TooLargeError) Error() string {
	return fmt.Sprintf("%s: its points need %s of memory or more, and %s is free", e.Name, units.Bytes(e.Needs), units.Bytes(e.Memory))
}

// footprint returns about the least memory that a question about the points so far takes.
// Their arrays are copied as they grow, and each point gets an entry in several more.
func (l *loader) footprint() int64 {
	const perPoint = 32
	return 2*(l.points.size()+l.conditions.size()) + perPoint*int64(l.points.count)
}

// checkFits refuses a file once its points, or those that its size promises, pass Options.Memory.
func (l *loader) checkFits() error {
	const every = 1 << 10 // points
	if l.opts.Memory == 0 || l.points.count%every != 0 {
		return nil
	}
	needs := l.footprint()
	// The start of a file says little of the rest, and nothing of what --where keeps.
	if needs > l.opts.Memory/16 && len(l.opts.Conditions.Where) == 0 {
		needs = int64(float64(needs) * l.src.TimesMore())
	}
	if needs > l.opts.Memory {
		return &TooLargeError{l.src.Name, needs, l.opts.Memory}
	}
	return nil
}
