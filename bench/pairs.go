package main

import (
	"fmt"
	"iter"
	"sync"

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
		againstSciPy("pairs-within", "pairs within ε, a third as many as points", timesAsFast(4), 0, holding(func(n int) int { return n / 3 })),
		// SciPy needs a radius, and is given one that is only just enough.
		againstSciPy("pairs-closest", "the 1,000 closest pairs", timesAsFast(4), k, holding(func(int) int { return k + k/5 })),
	}
}

// againstSciPy asks for the k closest pairs or, if k is 0, for all within the input's radius.
func againstSciPy(name, work string, goal target, k int, input func(n int) (query.Points, float64)) contest {
	return contest{
		rows: []row{{name: name, work: work, target: goal, scaling: scaleAlloc}},
		peer: scipy,
		prepare: func(l *lab) (cpdb, peer side) {
			pts, radius := input(l.n)
			cube := 0.0
			if sides := pts.Metric.Sides(); sides != nil {
				cube = sides[0]
			}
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
			process := sync.OnceValue(func() *external {
				return l.start(scipyCommand(fmt.Sprint(pts.Dim), fmt.Sprint(radius), fmt.Sprint(k), fmt.Sprint(cube)), pts)
			})
			return cpdb, func(t *trial) {
				var found answer
				t.record(name, process().ask(&found.count, &found.digest), 1)
				t.answer(found)
			}
		},
	}
}

func collect[T any](items iter.Seq2[T, error]) (all []T) {
	for item, err := range items {
		all = append(all, must(item, err))
	}
	return all
}

// pairsAnswer sums up pairs in any order, as scipy_pairs.py does.
func pairsAnswer(pairs []query.Pair) answer {
	a := answer{count: len(pairs)}
	for _, p := range pairs {
		a.digest += uint64(p.I+1) * uint64(p.J+1)
	}
	return a
}
