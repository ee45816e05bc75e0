package space

import (
	"cmp"
	"math"
	"slices"

	"github.com/cpdb/cpdb/internal/geom"
)

// A torus is the geometry of a periodic box. To embed a place, each axis that
// wraps is bent into a circle, and becomes two axes. A chord is never longer
// than its arc, so embeddings are never further apart than their places.
type torus struct {
	sides []float64 // 0 where an axis does not wrap
	axes  int
	// shortestSide is of the axes that wrap.
	shortestSide float64
	// margin is to a torus what sphereSlack is to a sphere. Two places, on three
	// circles each, are off by at most 2√3 times geom.CircleError. It is twice that.
	margin float64
}

func newTorus(sides []float64, dim int) (geometry, error) {
	if dim != len(sides) {
		return nil, Invalidf("the periodic metric has %d sides for %d dimensions: give one for each, and 0 where it does not wrap", len(sides), dim)
	}
	t := &torus{sides: sides, axes: dim, shortestSide: math.Inf(1), margin: max(7*geom.CircleError*slices.Max(sides), tiny)}
	for _, side := range sides {
		if side > 0 {
			t.axes++
			t.shortestSide = min(t.shortestSide, side)
		}
	}
	return t, nil
}

func (*torus) checkCoord(int, float64) error { return nil }

func (t *torus) firstIllegal(coords []float64) int { return firstOutOfRange(coords, len(t.sides)) }

func (t *torus) comparePlaces(a, b []float64) int {
	for i, side := range t.sides {
		if order := cmp.Compare(geom.Reduce(a[i], side), geom.Reduce(b[i], side)); order != 0 {
			return order
		}
	}
	return 0
}

// A chord may be as short as 2/π of its arc.
func (t *torus) embedding() (int, cheapNorm) {
	return t.axes, cheapNorm{norm: normL2, shortest: 2 / math.Pi, longest: 1}
}

func (t *torus) embed(room *Scratch, coords []float64) []float64 {
	embedding := room[:0]
	for i, side := range t.sides {
		if side == 0 {
			embedding = append(embedding, coords[i])
			continue
		}
		cos, sin := geom.OnCircle(coords[i], side)
		embedding = append(embedding, cos, sin)
	}
	return embedding
}

func (t *torus) span(radius float64) float64 { return radius*(1+slack) + t.margin }

// A chord c of a circle of diameter d spans the arc d·asin(c/d). That is at most
// c·π/2, and at most c/√(1 − (c/d)²), since asin is no steeper than that up to c/d.
func (t *torus) sureLength(radius float64) float64 {
	bend := min(radius*(1+slack)*math.Pi/t.shortestSide, 1)
	return radius*(1-slack)*max(math.Sqrt(1-bend*bend), 2/math.Pi) - t.margin
}

// straighten returns the distance of places whose embeddings have the given
// gaps, once adjust has allowed for rounding in each chord. It grows with every gap.
func (t *torus) straighten(gap func(axis int) float64, adjust func(chord float64) float64) float64 {
	var arcs, origin [geom.MaxPeriodicDim]float64
	axis := 0
	for i, side := range t.sides {
		if side == 0 {
			arcs[i] = gap(axis)
			axis++
			continue
		}
		diameter := side / math.Pi
		arcs[i] = diameter * math.Asin(min(max(adjust(math.Hypot(gap(axis), gap(axis+1)))/diameter, 0), 1))
		axis += 2
	}
	return geom.Euclidean(arcs[:], origin[:])
}

func (t *torus) encloses(radius float64, first, second []float64) bool {
	if radius < t.margin || normL2.diameter(first, second, radius, 1) > 1 {
		return false
	}
	widest := func(axis int) float64 { return widestGap(first, second, axis) }
	return t.straighten(widest, func(chord float64) float64 { return chord*(1+slack) + t.margin }) <= radius*(1-slack)
}

func (t *torus) leastDistance(first, second []float64) float64 {
	gap := func(axis int) float64 { return leastGap(first, second, axis) }
	least := t.straighten(gap, func(chord float64) float64 { return chord*(1-slack) - t.margin })
	return max(least*(1-slack)-tiny, 0)
}

func (t *torus) wraps(axis int) bool { return t.sides[axis] > 0 }

// inBox reports whether some image of p is in the box.
func (t *torus) inBox(p, lo, hi []float64) bool {
	for i, side := range t.sides {
		if !onWayRound(p[i], lo[i], hi[i], side) {
			return false
		}
	}
	return true
}

// onWayRound reports whether going up from lo to hi passes x, on an axis that repeats every side.
func onWayRound(x, lo, hi, side float64) bool {
	if side > 0 && hi-lo >= side {
		return true
	}
	x, lo, hi = geom.Reduce(x, side), geom.Reduce(lo, side), geom.Reduce(hi, side)
	if lo <= hi {
		return lo <= x && x <= hi
	}
	return lo <= x || x <= hi
}

// embedBox tries each place where a circle's two axes can be extreme: the ends and the quarters.
func (t *torus) embedBox(lo, hi []float64) (embeddedLo, embeddedHi []float64) {
	for i, side := range t.sides {
		if side == 0 {
			embeddedLo, embeddedHi = append(embeddedLo, lo[i]), append(embeddedHi, hi[i])
			continue
		}
		var cosines, sines []float64
		for _, x := range []float64{lo[i], hi[i], -side / 4, 0, side / 4, side / 2} {
			if onWayRound(x, lo[i], hi[i], side) {
				cos, sin := geom.OnCircle(x, side)
				cosines, sines = append(cosines, cos), append(sines, sin)
			}
		}
		embeddedLo = append(embeddedLo, slices.Min(cosines)-t.margin, slices.Min(sines)-t.margin)
		embeddedHi = append(embeddedHi, slices.Max(cosines)+t.margin, slices.Max(sines)+t.margin)
	}
	return embeddedLo, embeddedHi
}
