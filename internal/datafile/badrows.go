package datafile

import (
	"errors"
	"fmt"
	"strings"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/notation"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/metric"
)

// Why a row is left out, though it is not bad.
var (
	errUnits = errors.New("the row gives units")
	errNoFix = errors.New("the receiver had no fix")
	errTotal = errors.New("the row gives totals")
)

// A rangeError is the fault of a row whose coordinates could be read, but are not in the metric's range.
type rangeError struct{ error }

func (e rangeError) Unwrap() error { return e.error }

// outOfRange explains coordinates that the space refuses.
func (r *reader) outOfRange(row *table.Row, cause error) error {
	switch coords := r.update.coords; {
	case r.roles.Metric == metric.Geo && len(coords) == 2 && coords[0] == 181 && coords[1] == 91: // as AIS says it
		return errNoFix
	case row.Line == r.totalLine && r.isTotal != nil && r.isTotal(coords):
		return errTotal
	}
	return rangeError{fmt.Errorf("%s: %w", r.table.Spell(r.roles.Coords.Columns), cause)}
}

// tallyOf returns the tally of the rows that are left out for a cause, or nil if such a row is bad.
func (r *reader) tallyOf(cause error) *table.Tally {
	switch {
	case errors.Is(cause, errFiltered), errors.Is(cause, table.ErrDeleted):
		return &r.unmet
	case errors.Is(cause, notation.ErrEmpty):
		return r.blank
	case errors.Is(cause, notation.ErrNotPoint):
		return r.shapes
	case errors.Is(cause, errUnits):
		return r.units
	case errors.Is(cause, errNoFix):
		return r.noFix
	case errors.Is(cause, errTotal):
		return r.totals
	}
	return nil
}

// leaveOut counts a row that gave no point, or returns why reading must stop.
func (r *reader) leaveOut(line int, cause error) error {
	switch tally := r.tallyOf(cause); {
	case tally != nil:
		tally.Add(line)
	case table.IsWholeFile(cause):
		return cause
	case !r.opts.SkipBad:
		return r.adviseSkipping(cause)
	default:
		r.skipped.Add(line)
		if r.skipped.Count == 1 {
			r.firstSkipped = cause
			r.skipped.Say = func(n int) string { return fmt.Sprintf("%v; %s", cause, table.CountRows(n, "skipped as bad")) }
		}
	}
	return nil
}

// adviseSkipping offers --skip-bad only if bad rows are the exception. Where they are the rule, the file
// is being misread, and the rows that are left would give a wrong answer. It uses up the sample to find out.
func (r *reader) adviseSkipping(cause error) error {
	const few = 2 // so many may be slips, however short the file
	good, bad, outside := r.rowsKept, 0, 0
	count := func(err error) {
		if err == nil {
			good++
		} else if r.tallyOf(err) == nil {
			bad++
		}
		if _, ok := errors.AsType[rangeError](err); ok {
			outside++
		}
	}
	count(cause)
	for i := range r.sample {
		if r.roles.Coords != nil || r.sample[i].Fault != nil {
			count(r.convert(&r.sample[i]))
		}
	}
	// With longitude and latitude swapped, most of the world is still in range.
	misread := good == 0 && !r.src.Live || bad > max(few, good) || outside > max(few, good/10)
	switch {
	case !misread:
		return column.AdviseSkipping(cause, "rows")
	case bad == 1, strings.Contains(cause.Error(), "--"): // it has its own way out
		return cause
	}
	return fmt.Errorf("%w; %d of the first %d rows are bad", cause, bad, good+bad)
}

// checkSkipped refuses a file of which --skip-bad has left nothing.
func (r *reader) checkSkipped() error {
	if r.rowsKept > 0 || r.unmet.Count > 0 || r.skipped.Count == 0 || r.streaming {
		return nil
	}
	return table.AtLine(r.skipped.Line, fmt.Errorf("%w; no row is good", r.firstSkipped))
}
