package space

import (
	"math"
	"math/big"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/internal/geom"
	"github.com/cpdb/cpdb/internal/geom/exact"
	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/internal/proptest"
	"github.com/cpdb/cpdb/metric"
)

// A hardPair is two points of a hard family, with their embeddings as boxes.
type hardPair struct {
	*Space
	a, b       []float64
	boxA, boxB []float64
}

func drawHardPair(t *rapid.T, m metric.Metric, dim int) hardPair {
	s, err := New(dim, m)
	if err != nil {
		t.Fatal(err)
	}
	family := rapid.SampledFrom(pointgen.Families).Draw(t, "family")
	coords := family.For(m, rapid.Uint64().Draw(t, "seed"), 8, dim)
	pair := hardPair{Space: s, a: coords[5*dim : 6*dim], b: coords[7*dim:]}
	pair.boxA, pair.boxB = slices.Repeat(s.Embed(new(Scratch), pair.a), 2), slices.Repeat(s.Embed(new(Scratch), pair.b), 2)
	return pair
}

func (p hardPair) keptAt(radius float64) bool {
	ball, a, b := p.Ball(radius), p.boxA[:p.Axes()], p.boxB[:p.Axes()]
	for axis := range a {
		if gap := a[axis] - b[axis]; ball.MissesGap(gap) || math.Abs(gap) > p.Span(radius) {
			return false
		}
	}
	return !ball.Misses(a, b) && ball.Apart(p.boxA, p.boxB) <= 1
}

func (p hardPair) trueDistance() *big.Float {
	if exponent, ok := p.Metric.Exponent(); ok {
		return exact.Minkowski(exact.Vector(p.a...), exact.Vector(p.b...), exponent)
	}
	if globe, ok := p.geometry.(*sphere); ok {
		return exact.Arc(exact.UnitVector(p.a[0], p.a[1]), exact.UnitVector(p.b[0], p.b[1]), globe.Radius)
	}
	return exact.Periodic(p.a, p.b, p.Metric.Sides())
}

func TestFiltersAgreeWithTheMetricAtTheEdge(t *testing.T) {
	proptest.EachSpace(t, 300, func(t *rapid.T, m metric.Metric, dim int) {
		pair := drawHardPair(t, m, dim)
		distance := m.Distance(pair.a, pair.b)
		if !pair.keptAt(distance) {
			t.Fatalf("a pair is ruled out at its own distance, %v", distance)
		}
		if distance > 0 && pair.Encloses(math.Nextafter(distance, 0), pair.boxA, pair.boxB) {
			t.Fatalf("a pair is ruled in just short of its distance, %v", distance)
		}
		if least := pair.LeastDistance(pair.boxA, pair.boxB); least > distance {
			t.Fatalf("the least distance, %v, is past the distance, %v", least, distance)
		}
	})
}

// Whatever error a computed distance has, up to its bound, the margin covers it.
func TestFiltersLeaveRoomForTheWorstDistance(t *testing.T) {
	proptest.EachSpace(t, 40, func(t *rapid.T, m metric.Metric, dim int) {
		pair := drawHardPair(t, m, dim)
		distance, _ := pair.trueDistance().Float64()
		if !pair.keptAt(distance * (1 - geom.RelativeError)) {
			t.Fatalf("a pair truly %v apart is ruled out at the least that may be computed", distance)
		}
		if pair.Encloses(distance*(1+geom.RelativeError), pair.boxA, pair.boxB) {
			t.Fatalf("a pair truly %v apart is ruled in at the most that may be computed", distance)
		}
	})
}
