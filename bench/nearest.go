package main

import (
	"os/exec"
	"strconv"

	"github.com/cpdb/cpdb/query"
)

// nearestContests find the nearest of every point.
func nearestContests() []contest {
	oneSet := func(points input) func(*lab) []query.Points {
		return func(l *lab) []query.Points { return []query.Points{points(l)} }
	}
	return []contest{
		nearestContest("nearest-uniform", "nearest of every point, uniform", 2, 1, oneSet(uniform2D)),
		nearestContest("nearest-clustered", "nearest of every point, clustered", 1.5, 1, oneSet(clustered2D)),
		nearestContest("nearest-skew", "nearest of every point, real skew", 1.5, 1, oneSet(realSkew)),
		nearestContest("nearest-two-sets", "nearest of every point, in another set", 1.5, 1, twoSets),
		nearestContest("nearest-ten-3d", "10 nearest of every point in 3-D", 1.5, 10, oneSet(uniform3D)),
	}
}

func twoSets(l *lab) []query.Points {
	both := uniform2D(l.sized(2 * l.n))
	first, second := both, both
	first.Coords, second.Coords = both.Coords[:len(both.Coords)/2], both.Coords[len(both.Coords)/2:]
	return []query.Points{first, second}
}

// nearestContest asks for the k nearest of each point of the first set, in the second if there is one.
func nearestContest(name, work string, ratio float64, k int, makeSets func(*lab) []query.Points) contest {
	c := contest{
		rows: []row{{name: name, work: work, against: "nanoflann, Z order", target: timesAsFast(ratio), scaling: scaleQuery}},
		peer: nanoflann,
	}
	if k > 1 {
		c.mostPoints = query.MaxResults / k
	}
	c.prepare = func(l *lab) (cpdb, peer side) {
		sets := makeSets(l)
		pts := sets[0]
		var opts []query.Option
		if len(sets) > 1 {
			opts = append(opts, query.Against(sets[1]))
		}
		cpdb = func(t *trial) {
			var pairs []query.Pair
			t.time(name, 1, func() { pairs = must(query.Nearest(ctx, pts, k, opts...)) })
			var found answer
			for position, p := range pairs {
				expect(p.I, position/k)
				found.addPair(position, p.J)
				found.distance += p.Distance
			}
			t.answer(found.roughly())
		}
		process := l.external(func() *exec.Cmd {
			return peerCommand(l.compiled("nanoflann_nearest"), spaceOf(pts), strconv.Itoa(k))
		}, sets...)
		return cpdb, func(t *trial) {
			var found answer
			t.record(name, process.ask(&found.count, &found.digest, &found.distance), 1)
			found.distance *= peerUnit(pts)
			t.answer(found.roughly())
		}
	}
	return c
}
