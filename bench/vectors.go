package main

import (
	"fmt"
	"math"
	"os/exec"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/query"
)

// nearDuplicate is the distance between unit vectors whose cosine is 0.98.
const nearDuplicate = 0.2

// vectorContests look for near duplicates in many dimensions.
func vectorContests() []contest {
	within := func(pts query.Points) answer { return tallyWithin(pts, nearDuplicate) }
	closest := func(pts query.Points) answer { return pairsAnswer([]query.Pair{must(query.Closest(ctx, pts))}) }
	var all []contest
	for _, size := range []struct{ dim, percent int }{{16, 3}, {128, 1}} {
		vectors := func(l *lab) query.Points { return unitVectors(l.n*size.percent/100, size.dim) }
		name := fmt.Sprintf("-%dd", size.dim)
		work := fmt.Sprintf(" in %d-D, %d%% of the points", size.dim, size.percent)
		all = append(all,
			againstOpenBLAS("vectors-within"+name, "near duplicates"+work, vectors, within, fmt.Sprint(nearDuplicate)),
			againstOpenBLAS("vectors-closest"+name, "closest pair"+work, vectors, closest, "closest"))
	}
	return all
}

// againstOpenBLAS has cpdb solve what the peer knows as question.
func againstOpenBLAS(name, work string, vectors input, solve func(query.Points) answer, question string) contest {
	return contest{
		rows: []row{{name: name, work: work, target: timesAsFast(1)}},
		peer: openBLAS,
		prepare: func(l *lab) (cpdb, peer side) {
			pts := vectors(l)
			cpdb = func(t *trial) {
				var found answer
				t.time(name, 1, func() { found = solve(pts) })
				t.answer(found)
			}
			return cpdb, l.external(func() *exec.Cmd {
				return peerCommand(l.compiled("openblas_pairs", "-lopenblas"), spaceOf(pts), question)
			}, pts).tallying(name)
		},
	}
}

// unitVectors returns vectors in random directions. One in a hundred is a near
// duplicate of another, at any distance up to nearDuplicate.
func unitVectors(n, dim int) query.Points {
	pts, rng := query.Points{Dim: dim, Coords: make([]float64, n*dim), Metric: metric.Euclidean}, newRand()
	for v := range slices.Chunk(pts.Coords, dim) {
		for axis := range v {
			v[axis] = rng.NormFloat64()
		}
		floats.Scale(1/floats.Norm(v, 2), v)
	}
	order := rng.Perm(n)
	for i := range max(1, n/100) {
		original, v := pointOf(pts, order[2*i]), pointOf(pts, order[2*i+1])
		// The part of v that is at right angles to the original is the way to turn.
		floats.AddScaled(v, -floats.Dot(v, original), original)
		sin, cos := math.Sincos(2 * math.Asin(nearDuplicate*rng.Float64()/2))
		floats.Scale(sin/floats.Norm(v, 2), v)
		floats.AddScaled(v, cos, original)
	}
	return pts
}
