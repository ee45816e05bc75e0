package space

import (
	"github.com/cpdb/cpdb/internal/geom"
	"github.com/cpdb/cpdb/metric"
)

// Unrolled is a periodic box cut open, for pairs within a small radius. Such a
// pair either has the same distance in Plain, between its reduced coordinates,
// or lies across a cut. It is then out of range in Plain, and its ends are in
// facing zones.
type Unrolled struct {
	Plain *Space
	sides []float64
	span  float64
}

// Unroll returns nil unless the space is periodic and the radius is under a
// quarter of each side, so that no point is near both faces of an axis, and
// points near opposite faces are over half a side apart in Plain.
func (s *Space) Unroll(radius float64) *Unrolled {
	t, periodic := s.geometry.(*torus)
	if !periodic {
		return nil
	}
	plain := newSpace(s.Dim, metric.Euclidean, newFlat(metric.Euclidean, s.Dim))
	u := &Unrolled{Plain: plain, sides: t.sides, span: plain.Span(radius)}
	for _, side := range t.sides {
		if side > 0 && u.span*(1+slack) >= side/4 {
			return nil
		}
	}
	return u
}

// Reduce writes the coordinates that some points have in Plain to dst. Both are flat.
func (u *Unrolled) Reduce(dst, coords []float64) {
	for axis, side := range u.sides {
		for i := axis; i < len(coords); i += len(u.sides) {
			dst[i] = geom.Reduce(coords[i], side)
		}
	}
}

// A Zone has two bits for each axis: near the low face, and near the high one.
// It is 0 for a point that is near no face.
type Zone uint8

// Zones is one more than the greatest Zone.
const Zones = 1 << (2 * geom.MaxPeriodicDim)

// ZoneOf returns the zone of a point, given its reduced coordinates.
func (u *Unrolled) ZoneOf(reduced []float64) (z Zone) {
	for axis, side := range u.sides {
		switch x := reduced[axis]; {
		case side == 0:
		case side/2+x <= u.span:
			z |= 1 << (2 * axis)
		case side/2-x <= u.span:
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
