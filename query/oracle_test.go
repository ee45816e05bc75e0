package query_test

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/internal/proptest"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/query"
)

func byRank(a, b query.Pair) int {
	if a.Distance != b.Distance {
		return cmp.Compare(a.Distance, b.Distance)
	}
	return cmp.Or(a.I-b.I, a.J-b.J)
}

// allPairs is the oracle: every pair of a, or of a and b, in rank order.
func allPairs(a query.Points, b *query.Points) []query.Pair {
	var pairs []query.Pair
	second := *cmp.Or(b, &a)
	for i := range len(a.Coords) / a.Dim {
		for j := range len(second.Coords) / a.Dim {
			if b != nil || i < j {
				distance := a.Metric.Distance(a.Coords[i*a.Dim:][:a.Dim], second.Coords[j*a.Dim:][:a.Dim])
				pairs = append(pairs, query.Pair{I: i, J: j, Distance: distance})
			}
		}
	}
	slices.SortFunc(pairs, byRank)
	return pairs
}

// components groups n points by flooding along the pairs.
func components(n int, pairs []query.Pair) [][]int {
	neighbors := make([][]int, n)
	for _, p := range pairs {
		neighbors[p.I], neighbors[p.J] = append(neighbors[p.I], p.J), append(neighbors[p.J], p.I)
	}
	var groups [][]int
	seen := make([]bool, n)
	for start := range n {
		if seen[start] || len(neighbors[start]) == 0 {
			continue
		}
		group := []int{start}
		seen[start] = true
		for i := 0; i < len(group); i++ {
			for _, next := range neighbors[group[i]] {
				if !seen[next] {
					seen[next], group = true, append(group, next)
				}
			}
		}
		slices.Sort(group)
		groups = append(groups, group)
	}
	slices.SortStableFunc(groups, func(a, b []int) int { return len(b) - len(a) })
	return groups
}

// drawPoints mixes two families, so that crowds meet sparse surroundings.
func drawPoints(t *rapid.T, m metric.Metric, dim, most int) query.Points {
	pts := query.Points{Dim: dim, Metric: m}
	for range rapid.IntRange(1, 2).Draw(t, "families") {
		family, seed := rapid.SampledFrom(pointgen.Families).Draw(t, "family"), rapid.Uint64().Draw(t, "seed")
		n := most - rapid.IntRange(0, most).Draw(t, "fewer")
		pts.Coords = append(pts.Coords, family.For(m, seed, n, dim)...)
	}
	return pts
}

// drawRank favours the first pairs but reaches the last.
func drawRank(t *rapid.T, pairs int) int {
	return int(math.Pow(float64(pairs), float64(rapid.IntRange(0, 12).Draw(t, "rank"))/12))
}

func checkClosest(t *rapid.T, pts query.Points, want []query.Pair, opts []query.Option) {
	for _, k := range []int{1, drawRank(t, len(want)+3)} {
		got, err := query.KClosest(t.Context(), pts, k, opts...)
		if want := want[:min(k, len(want))]; err != nil || !slices.Equal(got, want) {
			t.Fatalf("KClosest(%d) = %v, %v; want %v", k, got[:min(len(got), 9)], err, want[:min(len(want), 9)])
		}
	}
}

func checkPairsWithin(t *rapid.T, pts query.Points, eps float64, want []query.Pair, opts []query.Option) {
	var got []query.Pair
	for pair, err := range query.PairsWithin(t.Context(), pts, eps, opts...) {
		if err != nil {
			t.Fatal(err)
		}
		got = append(got, pair)
	}
	slices.SortFunc(got, byRank)
	if !slices.Equal(got, want) {
		t.Fatalf("PairsWithin(%v) gave %d pairs that are not the %d wanted", eps, len(got), len(want))
	}
	if count, err := query.CountWithin(t.Context(), pts, eps, opts...); err != nil || count != int64(len(want)) {
		t.Fatalf("CountWithin(%v) = %d, %v; want %d", eps, count, err, len(want))
	}
}

// checkWithin tries a radius that is some pair's distance, or just short of
// it, and returns the radius and its pairs.
func checkWithin(t *rapid.T, pts query.Points, want []query.Pair, opts []query.Option) (float64, []query.Pair) {
	eps := 0.0
	if len(want) > 0 {
		eps = want[drawRank(t, len(want))-1].Distance
	}
	if rapid.Bool().Draw(t, "just short") {
		eps = math.Nextafter(eps, 0)
	}
	if end := slices.IndexFunc(want, func(p query.Pair) bool { return p.Distance > eps }); end >= 0 {
		want = want[:end]
	}
	checkPairsWithin(t, pts, eps, want, opts)
	pair, ok, err := query.CloserThan(t.Context(), pts, eps, opts...)
	if wantOK := len(want) > 0 && want[0].Distance < eps; err != nil || ok != wantOK || ok && pair != want[0] {
		t.Fatalf("CloserThan(%v) = %v, %v, %v; want %v", eps, pair, ok, err, wantOK)
	}
	return eps, want
}

func TestOneSetMatchesBruteForce(t *testing.T) {
	proptest.EachSpace(t, proptest.Cases(12, 25), func(t *rapid.T, m metric.Metric, dim int) {
		pts := drawPoints(t, m, dim, 110)
		given := slices.Clone(pts.Coords)
		opts := []query.Option{query.WithSeed(rapid.Uint64().Draw(t, "query seed"))}
		want := allPairs(pts, nil)
		checkClosest(t, pts, want, opts)
		eps, within := checkWithin(t, pts, want, opts)
		groups, err := query.Groups(t.Context(), pts, eps, opts...)
		if want := components(len(pts.Coords)/dim, within); err != nil || !slices.EqualFunc(groups, want, slices.Equal) {
			t.Fatalf("Groups(%v) = %v, %v; want %v", eps, groups, err, want)
		}
		if !slices.Equal(pts.Coords, given) {
			t.Fatal("the input was changed")
		}
	})
}

func TestTwoSetsMatchBruteForce(t *testing.T) {
	proptest.EachSpace(t, proptest.Cases(8, 15), func(t *rapid.T, m metric.Metric, dim int) {
		pts, other := drawPoints(t, m, dim, 70), drawPoints(t, m, dim, 70)
		opts := []query.Option{query.Against(other), query.WithSeed(rapid.Uint64().Draw(t, "query seed"))}
		want := allPairs(pts, &other)
		checkClosest(t, pts, want, opts)
		checkWithin(t, pts, want, opts)
	})
}

// Sets of this size are shared between workers and cut into partitions.
func TestWorkersMatchBruteForce(t *testing.T) {
	const n, k = 9000, 300
	for _, c := range []struct {
		family pointgen.Family
		metric metric.Metric
		dim    int
	}{
		{pointgen.Uniform, metric.Euclidean, 2}, {pointgen.Crowd, metric.Manhattan, 2},
		{pointgen.Lattice, metric.Chebyshev, 3}, {pointgen.Clustered, metric.Manhattan, 5},
	} {
		pts := query.Points{Dim: c.dim, Coords: c.family.Points(1, n, c.dim), Metric: c.metric}
		want, err := query.KClosest(t.Context(), pts, k, query.WithAlgorithm(query.Brute))
		if err != nil {
			t.Fatal(err)
		}
		eps := 2 * want[k-1].Distance
		wantCount, err := query.CountWithin(t.Context(), pts, eps, query.WithAlgorithm(query.Brute))
		if err != nil {
			t.Fatal(err)
		}
		for workers := 1; workers <= 3; workers++ {
			opts := []query.Option{query.WithWorkers(workers), query.WithSeed(1)}
			if got, err := query.KClosest(t.Context(), pts, k, opts...); err != nil || !slices.Equal(got, want) {
				t.Errorf("%s, %d workers: KClosest differs from brute force (%v)", c.family, workers, err)
			}
			if got, err := query.CountWithin(t.Context(), pts, eps, opts...); err != nil || got != wantCount {
				t.Errorf("%s, %d workers: CountWithin = %d, %v; want %d", c.family, workers, got, err, wantCount)
			}
		}
	}
}
