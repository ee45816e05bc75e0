package space

import (
	"math"

	"github.com/cpdb/cpdb/internal/geom"
	"github.com/cpdb/cpdb/metric"
)

// Unrollable reports whether the space is periodic and the radius is under a
// quarter of each side. No point is then near both faces of an axis, points
// near opposite faces are over half a side apart, and a gap within the radius
// rounds the same whichever way round it is taken.
func (s *Space) Unrollable(radius float64) bool {
	t, periodic := s.geometry.(*torus)
	if !periodic {
		return false
	}
	for _, side := range t.sides {
		if side > 0 && t.span(radius) >= side/4 {
			return false
		}
	}
	return true
}

// Unrolled is a periodic box cut open. A pair within a radius that is
// [Space.Unrollable] either has the same distance in Plain, to the bit, or lies
// across a cut. It is then out of range in Plain, and its ends are in facing zones.
type Unrolled struct {
	Plain  *Space
	sides  []float64
	lo, hi []float64 // the faces; infinite where an axis does not wrap
}

// Unroll cuts a periodic space open, to run from start to start+1 sides along
// each axis. The start is 0 or −0.5.
func (s *Space) Unroll(start float64) *Unrolled {
	u := &Unrolled{Plain: newSpace(s.Dim, metric.Euclidean, newFlat(metric.Euclidean, s.Dim)), sides: s.Metric.Sides()}
	for _, side := range u.sides {
		lo, hi := start*side, (start+1)*side
		if side == 0 {
			lo, hi = math.Inf(-1), math.Inf(1)
		}
		u.lo, u.hi = append(u.lo, lo), append(u.hi, hi)
	}
	return u
}

// Holds reports whether the flat coords lie between the faces as they are.
func (u *Unrolled) Holds(coords []float64) bool {
	if len(coords) == 0 {
		return true
	}
	box, inBox := make([]float64, 2*len(u.sides)), new(flat).inBox
	Bound(box, coords)
	return inBox(box[:len(u.sides)], u.lo, u.hi) && inBox(box[len(u.sides):], u.lo, u.hi)
}

// Reduce writes the flat coords to dst, moved into the box that starts at −0.5.
func (u *Unrolled) Reduce(dst, coords []float64) {
	for i := 0; i < len(coords); i += len(u.sides) {
		for axis, side := range u.sides {
			dst[i+axis] = geom.Reduce(coords[i+axis], side)
		}
	}
}

// SkipInterior returns the offset in the flat coords of the first point that is
// not more than span inside every face, or their length.
func (u *Unrolled) SkipInterior(coords []float64, span float64) int {
	lo := u.lo
	hi := u.hi[:len(lo)]
	for i := 0; i < len(coords); i += len(lo) {
		for axis, x := range coords[i:][:len(lo)] {
			if x-lo[axis] <= span || hi[axis]-x <= span {
				return i
			}
		}
	}
	return len(coords)
}

// A Zone has two bits for each axis: near the low face, and near the high one.
type Zone uint8

// Zones is one more than the greatest Zone.
const Zones = 1 << (2 * geom.MaxPeriodicDim)

// ZoneOf returns the faces that p is within span of.
func (u *Unrolled) ZoneOf(p []float64, span float64) (z Zone) {
	for axis, x := range p {
		switch {
		case x-u.lo[axis] <= span:
			z |= 1 << (2 * axis)
		case u.hi[axis]-x <= span:
			z |= 2 << (2 * axis)
		}
	}
	return z
}

// Faces reports whether the zones lie on opposite sides of some cut.
func (z Zone) Faces(other Zone) bool {
	const lows = 0b010101
	return (z&(other>>1)|other&(z>>1))&lows != 0
}
