// Package space holds what every part of cpdb agrees on: which points are
// legal, how pairs rank, and the cheap bounds that spare exact distances.
package space

import (
	"errors"
	"math"

	"github.com/cpdb/cpdb/internal/invalid"
	"github.com/cpdb/cpdb/metric"
)

// The limits on input and on materialized results.
const (
	MaxDim     = 256
	MaxCoord   = 1e300
	MaxIDBytes = 1024
	MaxPoints  = math.MaxInt32
	MaxResults = 10_000_000
)

// Errors that the public packages export under the same names.
var (
	ErrInvalid      = invalid.Err
	ErrTooFewPoints = errors.New("too few points to make a pair")
)

// Invalidf returns an error that matches ErrInvalid.
func Invalidf(format string, args ...any) error { return invalid.Errorf(format, args...) }

// A Space is a dimension and a metric that suit each other. It is immutable.
type Space struct {
	Dim    int
	Metric metric.Metric

	geometry geometry
	// What the hot loops need of the geometry, so that they call no interface.
	flat, euclidean bool
	spherical       bool
	axes            int
	norm            cheapNorm
}

// New returns the space of the given dimension. The zero metric is Euclidean.
func New(dim int, m metric.Metric) (*Space, error) {
	if m == (metric.Metric{}) {
		m = metric.Euclidean
	}
	if dim < 1 || dim > MaxDim {
		return nil, Invalidf("%d dimensions: the limit is 1 to %d", dim, MaxDim)
	}
	g, err := geometryOf(m, dim)
	if err != nil {
		return nil, err
	}
	return newSpace(dim, m, g), nil
}

func newSpace(dim int, m metric.Metric, g geometry) *Space {
	s := &Space{Dim: dim, Metric: m, geometry: g}
	_, s.flat = g.(*flat)
	_, s.spherical = g.(*sphere)
	s.euclidean = m == metric.Euclidean
	s.axes, s.norm = g.embedding()
	return s
}

// Check returns an error unless coords is a legal point of the space.
func (s *Space) Check(coords []float64) error {
	if len(coords) != s.Dim {
		return Invalidf("wrong dimension: got %d coordinates, want %d", len(coords), s.Dim)
	}
	for i, x := range coords {
		switch {
		case math.Abs(x) <= MaxCoord:
		case math.IsNaN(x) || math.IsInf(x, 0):
			return Invalidf("coordinate %d is %v: coordinates must be finite", i+1, x)
		default:
			return Invalidf("coordinate %d is %v: the limit is ±1e300", i+1, x)
		}
	}
	// From the last, since a bad latitude explains a bad longitude.
	for i := s.Dim - 1; i >= 0 && !s.flat; i-- {
		if err := s.geometry.checkCoord(i, coords[i]); err != nil {
			return err
		}
	}
	return nil
}

// FirstIllegal returns the index of the first point in the flat coords that
// Check refuses, or -1.
func (s *Space) FirstIllegal(coords []float64) int { return s.geometry.firstIllegal(coords) }

// CheckID returns an error unless id is a legal id.
func CheckID(id string) error {
	switch {
	case id == "":
		return Invalidf("the id is empty: an id has 1 to %d bytes", MaxIDBytes)
	case len(id) > MaxIDBytes:
		return Invalidf("the id has %d bytes: the limit is %d", len(id), MaxIDBytes)
	}
	return nil
}

// CheckRadius returns an error if eps is negative or NaN.
func CheckRadius(eps float64) error {
	if !(eps >= 0) {
		return Invalidf("the distance is %v: it must be a number that is not negative", eps)
	}
	return nil
}
