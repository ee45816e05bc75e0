package main

import (
	"math"

	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/query"
)

// periodicContests join points in a unit cube that repeats.
func periodicContests() []contest {
	return []contest{
		{
			rows: []row{
				{name: "periodic-closest", work: "closest pair in a periodic cube", target: timesTheCost(1.5)},
				{name: "periodic-count", work: "count of pairs there, 10 neighbours a point", target: timesTheCost(1.5)},
			},
			peer: itself("a plain cube"),
			prepare: func(l *lab) (side, side) {
				return joinsOf(periodicCube(l.n)), joinsOf(uniform3D(l))
			},
		},
		againstSciPy("periodic-pairs", "pairs in a periodic cube, one neighbour a point", target{}, 0, func(n int) (query.Points, float64) {
			return periodicCube(n), radiusInCube(1, n)
		}),
	}
}

func periodicCube(n int) query.Points {
	pts := generate(pointgen.Uniform, n, 3)
	pts.Metric = must(metric.Periodic(1, 1, 1))
	return pts
}

// radiusInCube returns the distance within which a point has about so many
// neighbours, among n uniform points in the unit cube.
func radiusInCube(neighbors float64, n int) float64 {
	return math.Cbrt(neighbors / float64(n) * 3 / (4 * math.Pi))
}

// joinsOf gives no answer, as the two sides differ. The row against SciPy checks one.
func joinsOf(pts query.Points) side {
	radius := radiusInCube(10, len(pts.Coords)/pts.Dim)
	return func(t *trial) {
		t.time("periodic-closest", 1, func() { must(query.Closest(ctx, pts)) })
		t.time("periodic-count", 1, func() { must(query.CountWithin(ctx, pts, radius)) })
	}
}
