package space

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cpdb/cpdb/metric"
)

func TestSurfaceFiltersMissOnlyWhatIsOut(t *testing.T) {
	s, err := New(2, metric.Geo)
	if err != nil {
		t.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(1, 2))
	near := func(x, scale, lo, hi float64) float64 { return min(max(x+scale*(2*rng.Float64()-1), lo), hi) }
	const trials = 200_000
	missedPlaces, missedCubes := 0, 0
	for range trials {
		spread, step := math.Pow(10, 2.6-5*float64(rng.IntN(4))), math.Pow(10, 2.6-17*rng.Float64())
		p := []float64{near(90*float64(rng.IntN(7)-2), spread, -180, 360), near(90*float64(rng.IntN(3)-1), spread, -90, 90)}
		q := []float64{near(p[0]+360*float64(rng.IntN(3)-1), step, -180, 360), near(p[1], step, -90, 90)}
		distance := s.Metric.Distance(p, q)
		if s.Ball(distance).MissesPlaces(p, q) {
			t.Fatalf("%v and %v are missed at their own distance", p, q)
		}
		if s.Ball(distance/2).MissesPlaces(p, q) {
			missedPlaces++
		}

		v, side := s.Embed(new(Scratch), p), math.Ldexp(1, 2-rng.IntN(54))
		x, y, z := math.Floor(v[0]/side)*side, math.Floor(v[1]/side)*side, math.Floor(v[2]/side)*side
		if MissesSphere(x, y, z, side) {
			t.Fatalf("the cube of side %v that holds %v is missed", side, p)
		}
		if MissesSphere(x+2*side, y, z, side) {
			missedCubes++
		}
	}
	if missedPlaces < trials/4 || missedCubes < trials/20 {
		t.Errorf("they ruled out only %d places and %d cubes", missedPlaces, missedCubes)
	}
}
