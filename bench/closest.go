package main

import (
	"os/exec"

	"github.com/cpdb/cpdb/query"
)

// closestContests find the closest pair of points in memory, from nothing.
func closestContests() []contest {
	in8D := againstNanoflann("closest-8d", "closest pair in 8-D, a fifth of the points", 1, fifthIn8D)
	in8D.rows[0].scaling = scaleAlloc
	return []contest{
		againstNanoflann("closest-uniform", "closest pair, uniform", 10, uniform2D),
		againstNanoflann("closest-clustered", "closest pair, clustered", 10, clustered2D),
		againstNanoflann("closest-3d", "closest pair in 3-D", 5, uniform3D),
		againstNanoflann("closest-globe", "closest pair on the globe", 5, wholeGlobe),
		againstNanoflann("closest-lattice", "closest pair on a lattice", 8, lattice2D),
		in8D,
		againstGonum("closest-gonum"),
	}
}

func againstNanoflann(name, work string, ratio float64, points input) contest {
	return contest{
		rows: []row{{name: name, work: work, target: timesAsFast(ratio), scaling: scaleQuery}},
		peer: nanoflann,
		prepare: func(l *lab) (side, side) {
			pts := points(l)
			process := l.external(func() *exec.Cmd { return peerCommand(l.compiled("nanoflann_closest"), spaceOf(pts)) }, pts)
			return closestSide(name, pts), func(t *trial) {
				var i, j int
				t.record(name, process.ask(&i, &j), 1)
				t.answer(pairAnswer(pts, i, j))
			}
		},
	}
}

func againstGonum(name string) contest {
	return contest{
		rows: []row{{name: name, work: "closest pair, uniform", target: timesAsFast(20)}},
		peer: peer{name: "gonum kdtree"},
		prepare: func(l *lab) (side, side) {
			pts := uniform2D(l)
			return closestSide(name, pts), func(t *trial) {
				var i, j int
				t.time(name, 1, func() { i, j = gonumClosest(pts.Coords) })
				t.answer(pairAnswer(pts, i, j))
			}
		},
	}
}

func closestSide(name string, pts query.Points) side {
	return func(t *trial) {
		var pair query.Pair
		t.time(name, 1, func() { pair = must(query.Closest(ctx, pts)) })
		found := pairAnswer(pts, pair.I, pair.J)
		expect(pair.Distance, found.distance)
		t.answer(found)
	}
}

// pairAnswer judges a pair by its distance alone, as peers break ties anyhow.
func pairAnswer(pts query.Points, i, j int) answer {
	return answer{distance: pts.Metric.Distance(pointOf(pts, i), pointOf(pts, j))}
}
