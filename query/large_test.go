package query_test

import (
	"slices"
	"testing"

	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/query"
)

// These tests reach the paths that the small sets of the property tests do not.

// checkFirstPairs checks KClosest and CountWithin against the first pairs in rank order, which are at least ten.
func checkFirstPairs(t *testing.T, pts query.Points, want []query.Pair, opts ...query.Option) {
	t.Helper()
	for seed := range uint64(2) {
		opts := append(slices.Clip(opts), query.WithSeed(seed), query.WithWorkers(1+2*int(seed)))
		for _, k := range []int{1, len(want) / 10, len(want)} {
			if got, err := query.KClosest(t.Context(), pts, k, opts...); err != nil || !slices.Equal(got, want[:k]) {
				t.Errorf("seed %d: KClosest(%d) differs from brute force (%v)", seed, k, err)
			}
		}
		last := want[len(want)-1].Distance
		closer := slices.IndexFunc(want, func(p query.Pair) bool { return p.Distance == last })
		if closer == 0 {
			continue
		}
		if got, err := query.CountWithin(t.Context(), pts, want[closer-1].Distance, opts...); err != nil || got != int64(closer) {
			t.Errorf("seed %d: CountWithin = %d, %v; want %d", seed, got, err, closer)
		}
	}
}

// Above 2,048 points a sample guesses the radius, and above 4,096 workers share the faces of a periodic box.
func TestGuessedRadiiMatchBruteForce(t *testing.T) {
	periodic, err := metric.Parse("periodic:1,0.7")
	if err != nil {
		t.Fatal(err)
	}
	points := func(family pointgen.Family, m metric.Metric, seed uint64, n, dim int) query.Points {
		return query.Points{Dim: dim, Coords: family.For(m, seed, n, dim), Metric: m}
	}
	const n = 2100
	serials, teams := make([]int64, n), make([]int, n)
	for i := range n {
		serials[i], teams[i] = int64(i), i%3
	}
	// Only five points have a partner, so the sample has no pair.
	fewAlike := slices.Concat(make([]int64, 5), serials[5:])
	plane := points(pointgen.Clustered, metric.Euclidean, 1, n, 2)
	for name, c := range map[string]struct {
		pts  query.Points
		opts []query.Option
	}{
		"lattice":    {pts: points(pointgen.Lattice, metric.Euclidean, 1, n, 3)},
		"conditions": {plane, []query.Option{query.Different(teams), query.Near(serials, 40)}},
		"few pairs":  {plane, []query.Option{query.Same(fewAlike)}},
		"two sets on the date line": {
			points(pointgen.Uniform, metric.Geo, 1, 100, 2),
			[]query.Option{query.Against(points(pointgen.Clustered, metric.Geo, 6, n, 2))},
		},
		"two sets in a periodic box": {
			points(pointgen.Uniform, periodic, 4, 300, 2),
			[]query.Option{query.Against(points(pointgen.Uniform, periodic, 5, 2*n, 2))},
		},
	} {
		t.Run(name, func(t *testing.T) {
			want, err := query.KClosest(t.Context(), c.pts, 3000, append(c.opts, query.WithAlgorithm(query.Brute))...)
			if err != nil {
				t.Fatal(err)
			}
			checkFirstPairs(t, c.pts, want, c.opts...)
		})
	}
}

// Among so many points, the first guess is a radius below any in the sample.
func TestExtrapolatedRadiiMatchTheSweep(t *testing.T) {
	for _, family := range []pointgen.Family{pointgen.Uniform, pointgen.Clustered} {
		pts := query.Points{Dim: 2, Coords: family.Points(1, 80_000, 2)}
		want, err := query.Closest(t.Context(), pts, query.WithAlgorithm(query.Sweep))
		if err != nil {
			t.Fatal(err)
		}
		for seed := range uint64(4) {
			if got, err := query.Closest(t.Context(), pts, query.WithSeed(seed)); err != nil || got != want {
				t.Errorf("%s, seed %d: Closest = %v, %v; want %v", family, seed, got, err, want)
			}
		}
	}
}

// With many axes and few pairs, a leaf's points go down the tree by one axis at a time.
func TestNearDuplicatesInManyDimensionsMatchBruteForce(t *testing.T) {
	const n, copies, dim = 600, 200, 30
	for _, m := range []metric.Metric{metric.Euclidean, metric.Manhattan, metric.Chebyshev} {
		t.Run(m.String(), func(t *testing.T) {
			pts := query.Points{Dim: dim, Coords: pointgen.Uniform.Points(1, n, dim), Metric: m}
			for at, shift := range pointgen.Uniform.Points(2, copies, 1) {
				pts.Coords = append(pts.Coords, pts.Coords[at*dim:][:dim]...)
				pts.Coords[(n+at)*dim+at%dim] += 0.3 * shift
			}
			want, err := query.KClosest(t.Context(), pts, copies, query.WithAlgorithm(query.Brute))
			if err != nil {
				t.Fatal(err)
			}
			checkFirstPairs(t, pts, want)
		})
	}
}
