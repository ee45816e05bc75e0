package store

import (
	"slices"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/metric"
)

// Conditions are what a pair must meet, besides its distance, to enter and to stay.
//
// A column is a key of the JSON object in a point's Data, in any letter case, and
// tags.name reaches into a nested one. Where Data has no such key, id is the
// point's id, and x, y, z, lon and lat are its coordinates. A value that is
// missing, blank or unreadable meets no condition.
type Conditions struct {
	Same      []string // columns in which the two values are equal
	Different []string // columns in which they differ
	// Near has a column and the most by which its numbers or times may differ,
	// as in "altitude=1000" or "seen=10s".
	Near []string
	// TimeFormat is needed for times other than RFC 3339, 2016-01-12 13:02:11 and
	// Unix time. It is "dmy", "mdy" or a pattern such as "%d/%m/%Y %H:%M".
	TimeFormat string
}

const (
	maxColumns   = 64  // in one list of conditions or fields
	maxNameBytes = 255 // of an alert, a condition or a field
)

func (c Conditions) all() []string { return slices.Concat(c.Same, c.Different, c.Near) }

func (c Conditions) clone() Conditions {
	return Conditions{slices.Clone(c.Same), slices.Clone(c.Different), slices.Clone(c.Near), c.TimeFormat}
}

// equal reports whether two lists have the same conditions, in whatever order.
func (c Conditions) equal(other Conditions) bool {
	sameSet := func(a, b []string) bool {
		return slices.Equal(slices.Compact(slices.Sorted(slices.Values(a))), slices.Compact(slices.Sorted(slices.Values(b))))
	}
	return sameSet(c.Same, other.Same) && sameSet(c.Different, other.Different) && sameSet(c.Near, other.Near) &&
		c.TimeFormat == other.TimeFormat
}

func checkColumns(what string, names []string) error {
	if len(names) > maxColumns {
		return space.Invalidf("there are %d %ss, and the limit is %d", len(names), what, maxColumns)
	}
	for _, name := range names {
		if name == "" || len(name) > maxNameBytes {
			return space.Invalidf("%s %.40q is %d bytes long, and must be 1 to %d", what, name, len(name), maxNameBytes)
		}
	}
	return nil
}

// A matcher is conditions with the excerpts that they read. Nil means no conditions.
type matcher struct {
	*excerpts
	test *column.PairTest
}

// newMatcher checks the conditions. Its excerpts are empty.
func newMatcher(c Conditions) (*matcher, error) {
	if err := checkColumns("condition", c.all()); err != nil {
		return nil, err
	}
	if len(c.TimeFormat) > maxNameBytes {
		return nil, space.Invalidf("the time format is %d bytes long, and the limit is %d", len(c.TimeFormat), maxNameBytes)
	}
	test, err := column.NewPairTest(column.Conditions{Same: c.Same, Different: c.Different, Near: c.Near, TimeFormat: c.TimeFormat})
	if err != nil {
		return nil, space.Invalidf("%v", err)
	}
	if len(c.all()) == 0 {
		return nil, nil
	}
	return &matcher{&excerpts{excerpter: test}, test}, nil
}

// Match implements [live.Values].
func (m *matcher) Match(by metric.Metric, a, b live.Valued) bool {
	return m.test.Holds(column.Excerpted(a), column.Excerpted(b), by)
}

func (m *matcher) asValues() live.Values {
	if m == nil {
		return nil
	}
	return m
}

func (m *matcher) asExcerpts() *excerpts {
	if m == nil {
		return nil
	}
	return m.excerpts
}
