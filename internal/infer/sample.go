package infer

import (
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/metric"
)

// A sample ends at SampleRows rows or SampleBytes bytes, whichever comes first.
const (
	SampleRows  = 1000
	SampleBytes = 4 << 20
)

// A sample is the first rows of a table, from which the roles of its columns are worked out.
type sample struct {
	table    *table.Table
	rows     []table.Row
	opts     *Options
	messages *table.Messages
	units    []string // by column, if a row gives them
	taken    []int    // the columns given to --id, --frame or --time
}

// expectedMetric is the metric that the user or the database asks for, if any.
func (s *sample) expectedMetric() metric.Metric {
	if s.opts.Metric != (metric.Metric{}) {
		return s.opts.Metric
	}
	return s.opts.StoredMetric
}

// isNumeric reports whether at least half of a column's values are numbers.
func (s *sample) isNumeric(column int) bool {
	return s.mostly(column, func(v *table.Value) bool { return CoordsInValue(v) == 1 })
}

// mostly reports whether a column has values, at least half of which pass a test.
func (s *sample) mostly(column int, test func(*table.Value) bool) bool {
	passed, values := 0, 0
	for i := range s.rows {
		if v := s.rows[i].At(column); !isMissing(v) {
			values++
			if test(v) {
				passed++
			}
		}
	}
	return passed > 0 && 2*passed >= values
}

// holdsOnly reports whether a column has values, all of which pass a test.
func (s *sample) holdsOnly(column int, test func(*table.Value) bool) bool {
	found := false
	for i := range s.rows {
		if v := s.rows[i].At(column); !isMissing(v) {
			if !test(v) {
				return false
			}
			found = true
		}
	}
	return found
}
