package live

import "github.com/cpdb/cpdb/metric"

// Values are what the conditions of a watch know of each slot. They change only
// in writes that the set records.
type Values interface {
	// Now returns the values of the point in a slot.
	Now(slot int) string
	// Before returns those of the point that had the slot before the recorded changes.
	Before(slot int) string
	// Snapshot returns a Now that later writes do not change.
	Snapshot() func(slot int) string
	// Match reports whether two points meet the conditions. It needs no lock.
	Match(m metric.Metric, a, b Valued) bool
}

// A Valued is a point with its values.
type Valued struct {
	ID      string
	Coords  []float64
	Excerpt string
}

// matched reports whether two points met the conditions before the changes.
func (w *Watch) matched(s *Set, a, b *movement) bool {
	return w.values == nil || w.values.Match(s.space.Metric,
		Valued{a.id, a.before, w.values.Before(int(a.from))}, Valued{b.id, b.before, w.values.Before(int(b.from))})
}

// matches reports whether two points meet the conditions now.
func (w *Watch) matches(s *Set, a, b *movement) bool {
	return w.values == nil || w.values.Match(s.space.Metric,
		Valued{a.id, a.after, w.values.Now(int(a.to))}, Valued{b.id, b.after, w.values.Now(int(b.to))})
}

// A valuesSnapshot is the values of one commit, which later writes do not change.
type valuesSnapshot struct {
	conditions Values
	of         func(slot int) string
}

func (w *Watch) snapshotValues() valuesSnapshot { return valuesSnapshot{w.values, w.values.Snapshot()} }

// match reports whether two of all the points of that commit meet the conditions.
func (v valuesSnapshot) match(all *Snapshot, i, j int) bool {
	return v.conditions.Match(all.pts.Metric, Valued{all.ID(i), all.Coords(i), v.of(i)}, Valued{all.ID(j), all.Coords(j), v.of(j)})
}
