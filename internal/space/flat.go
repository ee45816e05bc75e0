package space

import (
	"slices"

	"github.com/cpdb/cpdb/metric"
)

// flat is the geometry of the Minkowski metrics, where a point is its own embedding.
type flat struct {
	metric metric.Metric
	dim    int
	norm   cheapNorm
}

func newFlat(m metric.Metric, dim int) *flat {
	p, _ := m.Exponent()
	return &flat{metric: m, dim: dim, norm: cheapNormFor(p, dim)}
}

func (*flat) checkCoord(int, float64) error { return nil }

func (f *flat) firstIllegal(coords []float64) int { return firstOutOfRange(coords, f.dim) }

func firstOutOfRange(coords []float64, dim int) int {
	for i, x := range coords {
		if !(x >= -MaxCoord && x <= MaxCoord) {
			return i / dim
		}
	}
	return -1
}

func (*flat) comparePlaces(a, b []float64) int { return slices.Compare(a, b) }

func (f *flat) embedding() (int, cheapNorm) { return f.dim, f.norm }

func (*flat) embed(_ *Scratch, coords []float64) []float64 { return coords }

func (*flat) span(radius float64) float64 { return max(radius*(1+slack), tiny) }

func (f *flat) sureLength(radius float64) float64 { return radius * f.norm.shortest * (1 - slack) }

func (f *flat) encloses(radius float64, first, second []float64) bool {
	sure := f.sureLength(radius)
	if sure < tiny {
		return false
	}
	undecided := 1 / f.norm.nearEdge() // from 1 up to this, only the metric can tell
	measure := f.norm.diameter(first, second, sure, undecided)
	if measure <= 1 || measure > undecided || f.norm.exact {
		return measure <= 1
	}
	return f.length(func(axis int) float64 { return widestGap(first, second, axis) }) <= radius*(1-slack)
}

// leastDistance relies on rounding being monotonic: under L1, L2 and L∞, gaps
// that are no wider never give a greater computed distance.
func (f *flat) leastDistance(first, second []float64) float64 {
	gap := func(axis int) float64 { return leastGap(first, second, axis) }
	least := f.length(gap)
	if f.norm.exact {
		return least
	}
	// A general p rounds unevenly, but never below the widest gap.
	least = max(least*(1-slack)-tiny, 0)
	for i := range f.dim {
		least = max(least, gap(i))
	}
	return least
}

// length returns the metric's length of the vector with the given components.
func (f *flat) length(component func(axis int) float64) float64 {
	var room [2][8]float64
	vector, origin := room[0][:0], room[1][:0]
	for axis := range f.dim {
		vector, origin = append(vector, component(axis)), append(origin, 0)
	}
	return f.metric.Distance(vector, origin)
}

func (*flat) wraps(int) bool { return false }

func (*flat) inBox(p, lo, hi []float64) bool {
	for i, x := range p {
		if x < lo[i] || x > hi[i] {
			return false
		}
	}
	return true
}

func (*flat) embedBox(lo, hi []float64) (embeddedLo, embeddedHi []float64) { return lo, hi }
