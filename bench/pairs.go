package main

import (
	"fmt"
	"iter"
	"os/exec"

	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/query"
)

// pairsContests list many pairs of points in memory.
func pairsContests() []contest {
	const k = 1000
	holding := func(pairs func(n int) int) func(int) (query.Points, float64) {
		return func(n int) (query.Points, float64) { return generate(pointgen.Uniform, n, 2), radiusFor(pairs(n), n) }
	}
	return []contest{
		againstSciPy("pairs-within", "pairs within ε, a third as many as points", timesAsFast(10), 0, holding(func(n int) int { return n / 3 })),
		// SciPy needs a radius, and is given one that is only just enough.
		againstSciPy("pairs-closest", "the 1,000 closest pairs", timesAsFast(4), k, holding(func(int) int { return k + k/5 })),
	}
}

// againstSciPy asks for the k closest pairs or, if k is 0, for all within the radius.
func againstSciPy(name, work string, goal target, k int, points func(n int) (query.Points, float64)) contest {
	return contest{
		rows: []row{{name: name, work: work, target: goal, scaling: scaleQuery}},
		peer: scipy,
		prepare: func(l *lab) (cpdb, peer side) {
			pts, radius := points(l.n)
			cpdb = func(t *trial) {
				var found []query.Pair
				t.time(name, 1, func() {
					if k > 0 {
						found = must(query.KClosest(ctx, pts, k))
					} else {
						found = collect(query.PairsWithin(ctx, pts, radius))
					}
				})
				t.answer(pairsAnswer(found))
			}
			return cpdb, l.scipyPairs(pts, radius, k).tallying(name)
		},
	}
}

// scipyPairs finds the pairs within radius or, unless k is 0, the k closest.
func (s *scratch) scipyPairs(pts query.Points, radius float64, k int) external {
	cube := 0.0
	if sides := pts.Metric.Sides(); sides != nil {
		cube = sides[0]
	}
	return s.external(func() *exec.Cmd {
		return peerCommand(pythonForSciPy(), s.source("scipy_pairs.py"),
			spaceOf(pts), fmt.Sprint(radius/peerUnit(pts)), fmt.Sprint(k), fmt.Sprint(cube))
	}, pts)
}

func collect[T any](items iter.Seq2[T, error]) (all []T) {
	for item, err := range items {
		all = append(all, must(item, err))
	}
	return all
}

func pairsAnswer(pairs []query.Pair) (found answer) {
	for _, p := range pairs {
		found.addPair(p.I, p.J)
	}
	return found
}
