package space

import (
	"slices"

	"github.com/cpdb/cpdb/internal/geom"
	"github.com/cpdb/cpdb/metric"
)

// A geometry is all that grids and trees need to know about a metric.
//
// They work on a point's embedding, a vector that moves little when the point
// does: the coordinates themselves, a unit vector, or places on circles. It only
// rules pairs out or in, with slack for rounding; Metric.Distance decides the rest
// from the stored coordinates. Here a box is its low corner followed by its high one.
type geometry interface {
	// checkCoord refuses a coordinate, known to be within ±MaxCoord, that is no place.
	checkCoord(axis int, x float64) error
	// firstIllegal is [Space.FirstIllegal].
	firstIllegal(coords []float64) int
	// comparePlaces is [Space.ComparePlaces].
	comparePlaces(a, b []float64) int

	// embedding returns the dimension of an embedding, and how to measure between two.
	embedding() (axes int, norm cheapNorm)
	// embed is [Space.Embed].
	embed(room *Scratch, coords []float64) []float64
	// span is [Space.Span].
	span(radius float64) float64
	// sureLength is [Space.SureLength], or anything below tiny if there is none.
	sureLength(radius float64) float64
	// encloses is [Space.Encloses].
	encloses(radius float64, first, second []float64) bool
	// leastDistance is [Space.LeastDistance].
	leastDistance(first, second []float64) float64

	// wraps reports whether a box may run along the axis from a greater coordinate to a lesser.
	wraps(axis int) bool
	// inBox is [Space.InBox].
	inBox(p, lo, hi []float64) bool
	// embedBox is [Space.EmbedBox].
	embedBox(lo, hi []float64) (embeddedLo, embeddedHi []float64)
}

// geometryOf is the one place that tells metrics apart.
func geometryOf(m metric.Metric, dim int) (geometry, error) {
	switch {
	case m == metric.Geo:
		return newSphere(m, dim, sphere{geom.Earth(), "longitude", "latitude"})
	case m == metric.Sky:
		return newSphere(m, dim, sphere{geom.Sky(), "right ascension", "declination"})
	case m.Sides() != nil:
		return newTorus(m.Sides(), dim)
	}
	return newFlat(m, dim), nil
}

// Scratch is room for an embedding that is not the point itself.
type Scratch [2 * geom.MaxPeriodicDim]float64

// Flat reports whether points are their own embeddings.
func (s *Space) Flat() bool { return s.flat }

// Axes returns the dimension of an embedding.
func (s *Space) Axes() int { return s.axes }

// Embed returns the embedding of coords, which is coords itself or lies in room.
func (s *Space) Embed(room *Scratch, coords []float64) []float64 {
	if s.flat {
		return coords
	}
	return s.geometry.embed(room, coords)
}

// EmbedAll writes the embeddings of the flat coords to dst.
func (s *Space) EmbedAll(dst, coords []float64) {
	if _, ok := s.geometry.(*sphere); ok {
		geom.UnitVectors(dst, coords)
		return
	}
	var room Scratch
	for place := range slices.Chunk(coords, s.Dim) {
		dst = dst[copy(dst, s.Embed(&room, place)):]
	}
}

// ComparePlaces orders places. It returns 0 just when their distance is 0.
func (s *Space) ComparePlaces(a, b []float64) int { return s.geometry.comparePlaces(a, b) }

// Span returns a positive bound on how far the embeddings of two points within
// radius can differ along one axis.
func (s *Space) Span(radius float64) float64 { return s.geometry.span(radius) }

// SureLength returns a length between embeddings up to which their points are
// surely within radius, or 0 if rounding allows no such promise.
func (s *Space) SureLength(radius float64) float64 {
	if length := s.geometry.sureLength(radius); length >= tiny {
		return length
	}
	return 0
}

// Encloses reports whether every point of one box of embeddings is surely
// within radius of every point of the other.
func (s *Space) Encloses(radius float64, first, second []float64) bool {
	return s.geometry.encloses(radius, first, second)
}

// LeastDistance returns a distance that no pair from two boxes of embeddings
// is below, to the last bit. It is 0 where rounding allows no better promise.
func (s *Space) LeastDistance(first, second []float64) float64 {
	return s.geometry.leastDistance(first, second)
}

// CheckBox returns an error unless the places lo and hi are the corners of a
// box. Along an axis that wraps, a box runs up from lo to hi, so lo may be the greater.
func (s *Space) CheckBox(lo, hi []float64) error {
	for _, corner := range [][]float64{lo, hi} {
		if err := s.Check(corner); err != nil {
			return Invalidf("box corner: %w", err)
		}
	}
	for i := range lo {
		if lo[i] > hi[i] && !s.geometry.wraps(i) {
			return Invalidf("the box is inside out: coordinate %d runs from %v down to %v", i+1, lo[i], hi[i])
		}
	}
	return nil
}

// InBox reports whether the place p lies in the box from lo to hi, or on its edge.
func (s *Space) InBox(p, lo, hi []float64) bool { return s.geometry.inBox(p, lo, hi) }

// EmbedBox returns a box that holds the embedding of every place in the given one.
func (s *Space) EmbedBox(lo, hi []float64) (embeddedLo, embeddedHi []float64) {
	return s.geometry.embedBox(lo, hi)
}
