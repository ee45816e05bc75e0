// Package pointgen makes seeded sets of points, most of them hard, for tests
// and benchmarks.
package pointgen

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cpdb/cpdb/metric"
)

// A Family is a shape of point set.
type Family string

// The families.
const (
	Uniform    Family = "uniform"     // the unit cube
	Clustered  Family = "clustered"   // √n Gaussian clusters, spreads over three orders of magnitude
	OnePlace   Family = "one-place"   // all coincident
	FewPlaces  Family = "few-places"  // five sites, two of them one rounding apart
	Lattice    Family = "lattice"     // distinct whole numbers around 0, shuffled
	Rounded    Family = "rounded"     // small whole numbers, with ties and repeats
	Line       Family = "line"        // along the last axis
	Circle     Family = "circle"      // evenly around a point
	Crowd      Family = "crowd"       // half uniform, half in one tiny spot
	EveryScale Family = "every-scale" // magnitudes from 1e-300 to 1e300
	Tiny       Family = "tiny"        // uniform at 1e-300, and subnormal
	Huge       Family = "huge"        // uniform within ±1e300
	Sorted     Family = "sorted"      // each gap smaller than the last
)

// Families lists them all.
var Families = []Family{
	Uniform, Clustered, OnePlace, FewPlaces, Lattice, Rounded, Line, Circle, Crowd, EveryScale, Tiny, Huge, Sorted,
}

// Points returns n points of the family as flat coordinates.
func (f Family) Points(seed uint64, n, dim int) []float64 {
	rng := rand.New(rand.NewPCG(seed, 0))
	coords, fill := make([]float64, n*dim), f.filler(rng, n, dim)
	for i := range n {
		fill(i, coords[i*dim:(i+1)*dim])
	}
	return coords
}

// For returns n points of the family that are legal under m. On a sphere, which
// needs dim 2, the seed also decides whether they lie on the date line, at a
// pole, at (0, 0) or all over. In a periodic box it may move them to images of
// the middle, or into the first image, around the corner or the middle.
func (f Family) For(m metric.Metric, seed uint64, n, dim int) []float64 {
	coords := f.Points(seed, n, dim)
	if sides := m.Sides(); sides != nil {
		for i, x := range coords {
			if side := sides[i%dim]; side > 0 {
				first := func(x float64) float64 { return math.Mod(math.Mod(x, side)+side, side) }
				coords[i] = []float64{x, x/8 + side*(float64(i/dim%3)-0.5), first(x / 8), first(x/8 + side/2), first(x)}[seed%5]
			}
		}
	}
	if m != metric.Geo && m != metric.Sky {
		return coords
	}
	views := []struct{ lon, lat, scale float64 }{{0, 0, 1}, {180, 10, 1e-3}, {0, 90, 45}, {0, 0, 180}, {-73.9, 40.7, 1e-6}}
	view := views[seed%uint64(len(views))]
	for i := range n {
		lon := math.Remainder(view.lon+coords[2*i]*view.scale, 360)
		if lon < -90 && i%2 == 0 {
			lon += 360
		}
		coords[2*i], coords[2*i+1] = lon, math.Remainder(view.lat+coords[2*i+1]*view.scale, 180)
	}
	return coords
}

// A filler writes point i into p, which starts as zeros.
type filler func(i int, p []float64)

func each(draw func() float64) filler {
	return func(_ int, p []float64) {
		for axis := range p {
			p[axis] = draw()
		}
	}
}

func (f Family) filler(rng *rand.Rand, n, dim int) filler {
	signed := func() float64 { return 2*rng.Float64() - 1 }
	switch f {
	case Clustered:
		return clustered(rng, n, dim)
	case OnePlace:
		return each(func() float64 { return 0.25 })
	case FewPlaces:
		places := slices.Collect(slices.Chunk(Uniform.Points(rng.Uint64(), 4, dim), dim))
		places = append(places, slices.Clone(places[0]))
		places[4][0] = math.Nextafter(places[4][0], 2)
		return func(_ int, p []float64) { copy(p, places[rng.IntN(len(places))]) }
	case Lattice:
		return lattice(rng, n, dim)
	case Rounded:
		return each(func() float64 { return math.Round(4 * signed()) })
	case Line:
		return func(_ int, p []float64) { p[dim-1] = signed() }
	case Circle:
		return func(i int, p []float64) {
			if i > 0 {
				p[0], p[dim-1] = math.Sincos(2 * math.Pi * float64(i) / float64(n-1))
			}
		}
	case Crowd:
		return func(i int, p []float64) {
			each(func() float64 { return 0.5 + signed()*[]float64{0.5, 1e-9}[i%2] })(i, p)
		}
	case EveryScale:
		return func(i int, p []float64) {
			scale := math.Pow(10, 299*signed())
			each(func() float64 { return scale * signed() })(i, p)
		}
	case Tiny:
		scale := []float64{1e-300, 1e-321}[rng.IntN(2)]
		return each(func() float64 { return scale * signed() })
	case Huge:
		return each(func() float64 { return 1e300 * signed() })
	case Sorted:
		return func(i int, p []float64) { each(func() float64 { return math.Sqrt(float64(i)) })(i, p) }
	default:
		return each(rng.Float64)
	}
}

func clustered(rng *rand.Rand, n, dim int) filler {
	count := int(math.Sqrt(float64(n))) + 1
	centers, spreads := Uniform.Points(rng.Uint64(), count, dim), make([]float64, count)
	for i := range spreads {
		spreads[i] = 1e-2 * math.Pow(10, -3*rng.Float64())
	}
	return func(_ int, p []float64) {
		cluster := rng.IntN(count)
		for axis := range p {
			p[axis] = centers[cluster*dim+axis] + spreads[cluster]*rng.NormFloat64()
		}
	}
}

func lattice(rng *rand.Rand, n, dim int) filler {
	width, order := int(math.Ceil(math.Pow(float64(n), 1/float64(dim)))), rng.Perm(n)
	return func(i int, p []float64) {
		rest := order[i]
		for axis := range p {
			p[axis], rest = float64(rest%width-width/2), rest/width
		}
	}
}
