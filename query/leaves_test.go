package query_test

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/internal/proptest"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/query"
)

// Sets of this size are sorted into cells, and fill enough leaves for every kernel to meet its edges.
func TestManyLeavesMatchBruteForce(t *testing.T) {
	for _, c := range []struct {
		metric     metric.Metric
		dim, draws int
	}{
		{metric.Euclidean, 2, 4}, {metric.Euclidean, 3, 3}, {metric.Geo, 2, 3},
		{metric.Euclidean, 1, 1}, {metric.Manhattan, 2, 1}, {metric.Chebyshev, 3, 1}, {metric.Euclidean, 40, 1},
	} {
		t.Run(fmt.Sprintf("%s-%dd", c.metric, c.dim), func(t *testing.T) {
			proptest.Check(t, proptest.Cases(c.draws, 3*c.draws), func(t *rapid.T) {
				s := scene{pts: drawPoints(t, c.metric, c.dim, 330), opts: []query.Option{query.WithSeed(rapid.Uint64().Draw(t, "query seed"))}}
				s.n = len(s.pts.Coords) / c.dim
				s.total = s.n
				var other *query.Points
				if rapid.IntRange(0, 2).Draw(t, "sets") == 2 {
					other = new(drawPoints(t, c.metric, c.dim, 330))
					s.opts, s.offset, s.total = append(s.opts, query.Against(*other)), s.n, s.n+len(other.Coords)/c.dim
				}
				s.pairs = allPairs(s.pts, other)
				checkClosest(t, s.pts, s.pairs, s.opts)
				s.checkNearest(t, s.pairs)
				// A few neighbours a point is where the tree takes over from the grid.
				eps, within := checkWithin(t, s.pts, s.pairs, s.opts)
				if dense := rapid.IntRange(1, 30).Draw(t, "neighbours") * s.n; dense < len(s.pairs) {
					eps = s.pairs[dense].Distance
					within = slices.DeleteFunc(slices.Clone(s.pairs), func(p query.Pair) bool { return p.Distance > eps })
					checkPairsWithin(t, s.pts, eps, within, s.opts)
				}
				s.checkNearest(t, within, query.WithMaxDistance(eps))
				s.checkAtEps(t, eps, within)
			})
		})
	}
}
