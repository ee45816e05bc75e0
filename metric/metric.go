// Package metric names the ways cpdb measures distance.
//
// Every answer that cpdb gives equals what comparing all pairs with
// [Metric.Distance] gives, and Distance returns the same bits on every
// platform.
package metric

import (
	"math"
	"strconv"
	"strings"
	"unique"

	"github.com/cpdb/cpdb/internal/geom"
	"github.com/cpdb/cpdb/internal/invalid"
)

// A Metric is a distance function. Metrics can be compared with ==. The zero
// value means "not chosen": a database's stored metric, or else Euclidean.
type Metric struct {
	kind kind
	p    float64                    // the Minkowski exponent, or 0
	box  unique.Handle[periodicBox] // a handle keeps a Metric small and comparable
}

type kind uint8

const (
	minkowski kind = iota // or the zero value
	geo
	sky
	periodic
)

var (
	// Euclidean is the straight-line distance, L2.
	Euclidean = Metric{p: 2}
	// Manhattan is the sum of the gaps along the axes, L1.
	Manhattan = Metric{p: 1}
	// Chebyshev is the widest gap along any axis, L∞.
	Chebyshev = Metric{p: math.Inf(1)}
	// Geo is the great-circle distance in metres between (longitude, latitude)
	// pairs in degrees, on a sphere of radius 6,371,008.8 m. Longitudes run
	// from −180 to 360 and latitudes from −90 to 90.
	Geo = Metric{kind: geo}
	// Sky is the angle in degrees between (right ascension, declination) pairs
	// in degrees. They have the ranges of longitude and latitude under Geo.
	Sky = Metric{kind: sky}
)

// Minkowski returns the Lp metric for any p ≥ 1. For 1, 2 and +Inf it equals
// Manhattan, Euclidean and Chebyshev.
func Minkowski(p float64) (Metric, error) {
	if !(p >= 1) {
		return Metric{}, invalid.Errorf("a Minkowski metric needs p of at least 1, not %v", p)
	}
	return Metric{p: p}, nil
}

// Parse returns the metric with the given name, in any case: "euclidean",
// "manhattan", "chebyshev", "geo", "sky", "l" and an exponent, as in "l2",
// "l3.5" and "linf", or "periodic:" and the sides, as in "periodic:4,4,0".
func Parse(name string) (Metric, error) {
	lower := strings.ToLower(strings.TrimSpace(name))
	for _, m := range []Metric{Euclidean, Manhattan, Chebyshev, Geo, Sky} {
		if lower == m.String() {
			return m, nil
		}
	}
	if sides, ok := strings.CutPrefix(lower, periodicName); ok {
		return parsePeriodic(sides)
	}
	if exponent, ok := strings.CutPrefix(lower, "l"); ok {
		if p, err := strconv.ParseFloat(exponent, 64); err == nil {
			return Minkowski(p)
		}
	}
	return Metric{}, invalid.Errorf("unknown metric %q (use euclidean, manhattan, chebyshev, geo, sky, lP as in l3.5, or periodic:LX,LY[,LZ])", name)
}

// String returns the name that Parse reads back, or "" for the zero value.
func (m Metric) String() string {
	switch {
	case m.kind == geo:
		return "geo"
	case m.kind == sky:
		return "sky"
	case m.kind == periodic:
		return periodicString(m.Sides())
	case m.p == 0:
		return ""
	case m.p == 1:
		return "manhattan"
	case m.p == 2:
		return "euclidean"
	case math.IsInf(m.p, 1):
		return "chebyshev"
	}
	return "l" + strconv.FormatFloat(m.p, 'g', -1, 64)
}

// Exponent returns the p of a Minkowski metric. It reports false for any
// other, and for the zero value.
func (m Metric) Exponent() (p float64, ok bool) { return m.p, m.p != 0 }

// Distance returns the distance between a and b. It is symmetric, and 0 only
// if both are the same place. It is NaN if their lengths differ or do not
// suit the metric: Geo and Sky take 2 coordinates, and Periodic one for each side.
func (m Metric) Distance(a, b []float64) float64 {
	switch {
	case len(a) != len(b):
		return math.NaN()
	case m.kind != minkowski:
		return m.curvedDistance(a, b)
	case m.p == 2, m.p == 0:
		return geom.Euclidean(a, b)
	case m.p == 1:
		return geom.Manhattan(a, b)
	case math.IsInf(m.p, 1):
		return geom.Chebyshev(a, b)
	}
	return geom.Minkowski(a, b, m.p)
}

func (m Metric) curvedDistance(a, b []float64) float64 {
	switch {
	case m.kind == geo && len(a) == 2:
		return geom.Earth().GreatCircle(a, b)
	case m.kind == sky && len(a) == 2:
		return geom.Sky().GreatCircle(a, b)
	case m.kind == periodic:
		if box := m.box.Value(); len(a) == box.dim {
			return geom.Periodic(a, b, box.sides[:box.dim])
		}
	}
	return math.NaN()
}
