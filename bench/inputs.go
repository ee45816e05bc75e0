package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/pointfile"
	"github.com/cpdb/cpdb/query"
)

// An input makes a lab's points.
type input func(*lab) query.Points

func uniform2D(l *lab) query.Points   { return generate(pointgen.Uniform, l.n, 2) }
func uniform3D(l *lab) query.Points   { return generate(pointgen.Uniform, l.n, 3) }
func clustered2D(l *lab) query.Points { return generate(pointgen.Clustered, l.n, 2) }
func lattice2D(l *lab) query.Points   { return generate(pointgen.Lattice, l.n, 2) }
func fifthIn8D(l *lab) query.Points   { return generate(pointgen.Uniform, l.n/5, 8) }
func wholeGlobe(l *lab) query.Points  { return globe(l.n) }

// defaultPlaces is the file that gives real skew, unless -places names another.
const defaultPlaces = "../testdata/airports.csv"

// realSkew draws places from the lab's file, and moves each by about their
// spacing. That parts the copies and keeps the file's dense and empty regions.
func realSkew(l *lab) query.Points {
	places := must(pointfile.ReadFile(ctx, l.places, &pointfile.Options{SkipData: true})).Points
	if places.Metric != metric.Geo && (places.Metric != metric.Euclidean || places.Dim < 2 || places.Dim > 3) {
		check(fmt.Errorf("%s has %d-D points under %s, and -places needs geo, or euclidean in 2-D or 3-D", l.places, places.Dim, places.Metric))
	}
	jitter, rng := spacing(places), newRand()
	if jitter == 0 {
		check(fmt.Errorf("%s has fewer than two distinct places", l.places))
	}
	pts := query.Points{Dim: places.Dim, Coords: make([]float64, l.n*places.Dim), Metric: places.Metric}
	for p := range slices.Chunk(pts.Coords, pts.Dim) {
		for axis, x := range pointOf(places, rng.IntN(len(places.Coords)/places.Dim)) {
			p[axis] = x + jitter*rng.NormFloat64()
		}
		if pts.Metric == metric.Geo {
			p[0], p[1] = math.Remainder(p[0], 360), math.Remainder(p[1], 180)
		}
	}
	return pts
}

// spacing returns the median distance from a site to the next, in the units of the coordinates.
func spacing(pts query.Points) float64 {
	sites := query.Points{Dim: pts.Dim}
	for _, i := range must(query.Thin(ctx, pts, 0)) {
		sites.Coords = append(sites.Coords, pointOf(pts, i)...)
	}
	var distances []float64
	for _, p := range must(query.Nearest(ctx, sites, 1)) {
		distances = append(distances, p.Distance)
	}
	return median(distances)
}
