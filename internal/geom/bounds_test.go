package geom_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cpdb/cpdb/internal/geom"
	"github.com/cpdb/cpdb/internal/geom/exact"
	"github.com/cpdb/cpdb/metric"
)

const u = 0x1p-53

func TestNormsKeepTheirBounds(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for dim, trials := range map[int]int{1: 50, 2: 200, 3: 200, 16: 40, 256: 6} {
		general := (6*float64(dim)/math.E + float64(dim) + 42) * u
		if general > geom.RelativeError {
			t.Errorf("the bound for %d dimensions, %g, is past RelativeError", dim, general)
		}
		bounds := map[float64]float64{
			math.Inf(1): u, 1: float64(dim) * u, 2: (float64(dim)/2 + 2) * u, 1.0001: general, 3.5: general, 400: general,
		}
		for p, bound := range bounds {
			m, err := metric.Minkowski(p)
			if err != nil {
				t.Fatal(err)
			}
			for range trials {
				a, b := make([]float64, dim), make([]float64, dim)
				scale := math.Pow(10, 590*rng.Float64()-295)
				for i := range a {
					a[i], b[i] = scale*rng.NormFloat64(), scale*rng.NormFloat64()/1000
				}
				want := exact.Minkowski(exact.Vector(a...), exact.Vector(b...), p)
				if got := exact.RelativeError(m.Distance(a, b), want); got > bound {
					t.Fatalf("%v from %v to %v is off by %.1fu, past its bound of %.1fu", m, a, b, got/u, bound/u)
				}
			}
		}
	}
}

// hardPlace favours the poles, the date line, and the angles where the series change over.
func hardPlace(rng *rand.Rand) (lon, lat float64) {
	if rng.IntN(3) == 0 {
		return 540*rng.Float64() - 180, 180*rng.Float64() - 90
	}
	return nudge(rng, float64(45*rng.IntN(13)-180), float64(45*rng.IntN(5)-90))
}

func nudge(rng *rand.Rand, lon, lat float64) (float64, float64) {
	step := func() float64 { return rng.NormFloat64() * math.Pow(10, -16*rng.Float64()) }
	return min(max(lon+step(), -180), 360), min(max(lat+step(), -90), 90)
}

func TestUnitVectorsKeepTheirBound(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	for range 1500 {
		lon, lat := hardPlace(rng)
		off, _ := exact.Minkowski(exact.Vector(geom.UnitVector(lon, lat)), exact.UnitVector(lon, lat), 2).Float64()
		if off > geom.UnitVectorError {
			t.Fatalf("the unit vector of (%v, %v) is off by %.1fu", lon, lat, off/u)
		}
	}
}

func TestGreatCirclesKeepTheirBound(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 0))
	for i := range 1500 {
		lon, lat := hardPlace(rng)
		otherLon, otherLat := hardPlace(rng)
		switch i % 3 {
		case 1:
			otherLon, otherLat = nudge(rng, lon, lat)
		case 2:
			otherLon, otherLat = nudge(rng, math.Remainder(lon+180, 360), -lat)
		}
		got := geom.Earth().GreatCircle([]float64{lon, lat}, []float64{otherLon, otherLat})
		want := exact.Arc(exact.UnitVector(lon, lat), exact.UnitVector(otherLon, otherLat), geom.EarthRadius)
		if samePlace := want.Cmp(exact.Of(1e-60)) < 0; samePlace && got == 0 {
			continue
		}
		if off := exact.RelativeError(got, want); off > 52*u {
			t.Fatalf("from (%v, %v) to (%v, %v) is %v, off by %.1fu", lon, lat, otherLon, otherLat, got, off/u)
		}
	}
}

func TestPeriodicDistancesAndCirclesKeepTheirBounds(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 0))
	for range 1000 {
		side := math.Pow(10, 400*rng.Float64()-200)
		nearFace := func() float64 { // of this image, or of a far one
			images := float64(rng.IntN(5)-2) / 2 * []float64{1, 1, 1001}[rng.IntN(3)]
			return side * (images + rng.NormFloat64()*math.Pow(10, -16*rng.Float64()))
		}
		x, y := nearFace(), nearFace()
		got := geom.Periodic([]float64{x}, []float64{y}, []float64{side})
		if off := exact.RelativeError(got, exact.Periodic([]float64{x}, []float64{y}, []float64{side})); off > 4*u {
			t.Fatalf("from %v to %v around %v is %v, off by %.1fu", x, y, side, got, off/u)
		}
		off, _ := exact.Minkowski(exact.Vector(geom.OnCircle(x, side)), exact.OnCircle(x, side), 2).Float64()
		if off > geom.CircleError*side {
			t.Fatalf("%v on a circle of %v is off by %.1fu of it", x, side, off/side/u)
		}
	}
}
