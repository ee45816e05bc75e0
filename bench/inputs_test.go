package main

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cpdb/cpdb/query"
)

func TestRadiusHoldsThePairsAskedFor(t *testing.T) {
	l := newLab(t.TempDir(), 10_000)
	for name, points := range map[string]input{"3-D": uniform3D, "clustered": clustered2D, "globe": wholeGlobe, "skew": realSkew} {
		succeed(t, func() {
			pts := points(l)
			pairs := must(query.CountWithin(ctx, pts, radiusHolding(pts, 5*l.n)))
			if neighbors := 2 * float64(pairs) / float64(l.n); math.Abs(neighbors-10) > 1 {
				t.Errorf("%s: %g neighbours a point, want about 10", name, neighbors)
			}
		})
	}
}

func TestGapIsClearOfEveryDistance(t *testing.T) {
	const first, second = 1, 1 + 2e-12
	pts := query.Points{Dim: 1, Coords: []float64{-first, 0, second}}
	if radius := inGap(pts, first); radius < second+1e-12 || radius > second+1e-11 {
		t.Errorf("got the radius %v, want one just clear of %v", radius, second)
	}
}

func TestUnitVectors(t *testing.T) {
	pts := unitVectors(2000, 16)
	for v := range slices.Chunk(pts.Coords, pts.Dim) {
		if length := floats.Norm(v, 2); math.Abs(length-1) > 1e-14 {
			t.Fatalf("a vector has length %v", length)
		}
	}
	all, nearer := tallyWithin(pts, nearDuplicate).count, tallyWithin(pts, nearDuplicate/2).count
	if all != 20 || nearer < 5 || nearer > 15 {
		t.Errorf("%d near duplicates, %d of them within half the distance; want 20 and about 10", all, nearer)
	}
}

func TestPlaces(t *testing.T) {
	l := newLab(t.TempDir(), leastPoints)
	l.places = l.file("places.csv", []byte("x,y\n0,0\n1,0\n1,0\n"))
	if spread := floats.Norm(realSkew(l).Coords, 2) / math.Sqrt(float64(l.n)); math.Abs(spread-math.Sqrt(2+2.0/3)) > 0.1 {
		t.Errorf("the points lie %v from the origin, which is not a jitter of 1 around the places", spread)
	}
	for text, want := range map[string]string{"x,y\n1,2\n1,2\n": "fewer than two distinct places", "x\n1\n2\n": "2-D or 3-D"} {
		l.places = l.file("places.csv", []byte(text))
		if err := attempt(func() { realSkew(l) }); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want %q", err, want)
		}
	}
}
