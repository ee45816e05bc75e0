package main

import (
	"fmt"
	"math"

	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/query"
)

// withinContests count and list the pairs of points that have many neighbours.
func withinContests() []contest {
	return []contest{
		withinContest("2d-10", "2-D", uniform2D, 10, 15, 8),
		withinContest("2d-50", "2-D", uniform2D, 50, 15, 8),
		withinContest("3d-10", "3-D", uniform3D, 10, 15, 8),
		withinContest("3d-50", "3-D", uniform3D, 50, 15, 8),
		withinContest("clustered", "clustered", clustered2D, 10, 5, 5),
		withinContest("globe", "on the globe", wholeGlobe, 10, 5, 5),
		withinContest("skew", "real skew", realSkew, 10, 5, 5),
	}
}

// withinContest holds both rows to one run of SciPy, which counts pairs by listing them.
func withinContest(name, work string, points input, neighbors int, countRatio, listRatio float64) contest {
	count, list := "count-"+name, "list-"+name
	work = fmt.Sprintf("%s, %d neighbours a point", work, neighbors)
	return contest{
		rows: []row{
			{name: count, work: "count pairs, " + work, target: timesAsFast(countRatio), scaling: scaleQuery},
			{name: list, work: "list pairs, " + work, target: timesAsFast(listRatio), scaling: scaleQuery},
		},
		peer: scipy,
		prepare: func(l *lab) (cpdb, peer side) {
			pts := points(l)
			radius := inGap(pts, radiusHolding(pts, l.n*neighbors/2))
			cpdb = func(t *trial) {
				if t.wants(count) {
					var pairs int64
					t.time(count, 1, func() { pairs = must(query.CountWithin(ctx, pts, radius)) })
					t.answer(answer{count: int(pairs)})
				}
				if t.wants(list) {
					var found answer
					t.time(list, 1, func() { found = tallyWithin(pts, radius) })
					t.answer(found)
				}
			}
			process := l.scipyPairs(pts, radius, 0)
			return cpdb, func(t *trial) {
				var found answer
				seconds := process.ask(&found.count, &found.digest)
				if t.wants(count) {
					t.record(count, seconds, 1)
					t.answer(answer{count: found.count})
				}
				if t.wants(list) {
					t.record(list, seconds, 1)
					t.answer(found)
				}
			}
		},
	}
}

// tallyWithin consumes every pair within radius, and keeps none.
func tallyWithin(pts query.Points, radius float64) (found answer) {
	for p, err := range query.PairsWithin(ctx, pts, radius) {
		check(err)
		found.addPair(p.I, p.J)
	}
	return found
}

// radiusHolding returns the distance that about so many pairs are within. The
// points must be in random order: a share s of them then has s² of the pairs.
func radiusHolding(pts query.Points, pairs int) float64 {
	sampled := min(pairs, 10_000)
	share := math.Sqrt(float64(sampled) / float64(pairs))
	pts.Coords = pts.Coords[:pts.Dim*int(share*float64(len(pts.Coords)/pts.Dim))]
	return must(query.KClosest(ctx, pts, sampled))[sampled-1].Distance
}

// inGap returns a slightly larger radius that no pair's distance is near, so
// that a peer that rounds in another way must still find the same pairs.
func inGap(pts query.Points, radius float64) float64 {
	margin := 1e-12 * radius
	if pts.Metric == metric.Geo {
		margin += 2e-15 * peerUnit(pts) // A unit vector is off by a few roundings of 1.
	}
	within := func(eps float64) int64 { return must(query.CountWithin(ctx, pts, eps)) }
	for range 100 {
		radius += 2 * margin
		if within(radius-margin) == within(radius+margin) {
			return radius
		}
	}
	panic(failure{fmt.Errorf("the distances near %g leave no gap for a radius (lower -n)", radius)})
}
