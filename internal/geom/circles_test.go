package geom

import (
	"math"
	"math/rand/v2"
	"testing"
)

// awkwardPlace favours the angles at which the series change quarter, and a longitude its spelling.
func awkwardPlace(rng *rand.Rand) (lon, lat float64) {
	lon, lat = 540*rng.Float64()-180, 180*rng.Float64()-90
	if rng.IntN(4) == 0 {
		lon = 45 * math.Round(lon/45)
	}
	if rng.IntN(4) == 0 {
		lat = 45 * math.Round(lat/45)
	}
	return lon, lat
}

func TestManyGreatCirclesHaveTheBitsOfOne(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for round := range 3000 {
		var arcs Arcs
		count, sphere := 1+round%ArcsAtOnce, []Sphere{Earth(), Sky()}[round%2]
		for i := range count {
			arcs.LonA[i], arcs.LatA[i] = awkwardPlace(rng)
			step := []float64{0, 1e-120, 1e-9, 0.01, 1, 30, 400}[rng.IntN(7)]
			arcs.LonB[i] = min(max(arcs.LonA[i]+step*rng.NormFloat64(), -180), 360)
			arcs.LatB[i] = min(max(arcs.LatA[i]+step*rng.NormFloat64(), -90), 90)
		}
		sphere.GreatCircles(&arcs, count)
		for i, got := range arcs.Distances[:count] {
			a, b := []float64{arcs.LonA[i], arcs.LatA[i]}, []float64{arcs.LonB[i], arcs.LatB[i]}
			if want := sphere.GreatCircle(a, b); math.Float64bits(got) != math.Float64bits(want) {
				t.Fatalf("%v to %v is %v; want %v", a, b, got, want)
			}
		}
	}
}

func TestManyUnitVectorsHaveTheBitsOfOne(t *testing.T) {
	const n = 20003
	rng, places, vectors := rand.New(rand.NewPCG(1, 0)), make([]float64, 2*n), make([]float64, 3*n)
	for i := range n {
		places[2*i], places[2*i+1] = awkwardPlace(rng)
	}
	UnitVectors(vectors, places)
	for i := range n {
		x, y, z := UnitVector(places[2*i], places[2*i+1])
		for axis, want := range []float64{x, y, z} {
			if got := vectors[3*i+axis]; math.Float64bits(got) != math.Float64bits(want) {
				t.Fatalf("axis %d of %v is %v; want %v", axis, places[2*i:][:2], got, want)
			}
		}
	}
}
