package query_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/query"
)

// checkLinear fails if a question about n points takes work that is not about linear.
func checkLinear(t *testing.T, name string, n int, ask func(opts ...query.Option) error) {
	t.Helper()
	checkWork(t, name, n, 60, ask)
}

// checkWork fails if a question takes more than so many distances for each of n points.
func checkWork(t *testing.T, name string, n int, perPoint int64, ask func(opts ...query.Option) error) {
	t.Helper()
	var stats query.Stats
	if err := ask(query.WithStats(&stats), query.WithSeed(1), query.WithWorkers(1)); err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	if stats.Distances <= 0 || stats.Distances > perPoint*int64(n) {
		t.Errorf("%s: %d distances for %d points", name, stats.Distances, n)
	}
}

func TestClosestPairsTakeLinearWork(t *testing.T) {
	const n = 40000
	for _, family := range pointgen.Families {
		for _, m := range []metric.Metric{metric.Euclidean, metric.Geo} {
			if family == pointgen.Tiny || family == pointgen.EveryScale && m == metric.Geo {
				continue // most gaps are below the filters' resolution
			}
			pts := query.Points{Dim: 2, Coords: family.For(m, 3, n, 2), Metric: m}
			checkLinear(t, string(family)+" "+m.String(), n, func(opts ...query.Option) error {
				_, err := query.KClosest(t.Context(), pts, 100, opts...)
				return err
			})
		}
	}
}

func TestDenseSetsAreCountedAndGroupedWhole(t *testing.T) {
	const n = 100_000
	for family, eps := range map[pointgen.Family]float64{pointgen.OnePlace: 0, pointgen.Uniform: 2e5} {
		for _, m := range []metric.Metric{metric.Euclidean, metric.Geo} {
			pts := query.Points{Dim: 2, Coords: family.Points(1, n, 2), Metric: m}
			checkLinear(t, "count", n, func(opts ...query.Option) error {
				count, err := query.CountWithin(t.Context(), pts, eps, opts...)
				if count != n*(n-1)/2 {
					t.Errorf("%s: %d pairs", family, count)
				}
				return err
			})
			checkLinear(t, "groups", n, func(opts ...query.Option) error {
				groups, err := query.Groups(t.Context(), pts, eps, opts...)
				if len(groups) != 1 || len(groups[0]) != n {
					t.Errorf("%s: %d groups", family, len(groups))
				}
				return err
			})
		}
	}
}

func TestChainsOfManyPairsAreGroupedWithoutListingThem(t *testing.T) {
	const n = 100_000
	pts := query.Points{Dim: 2, Coords: pointgen.Uniform.Points(1, n, 2)}
	checkLinear(t, "groups", n, func(opts ...query.Option) error {
		groups, err := query.Groups(t.Context(), pts, 0.1, opts...)
		if len(groups) != 1 || len(groups[0]) != n {
			t.Errorf("%d groups, want one of all", len(groups))
		}
		return err
	})
}

func TestClustersInTwoSetsTakeLinearWork(t *testing.T) {
	const n = 30000
	shifted := func(family pointgen.Family, scale, shift float64) []float64 {
		coords := family.Points(uint64(shift), n, 2)
		for i := range coords {
			coords[i] *= scale
			if i%2 == 0 {
				coords[i] += shift
			}
		}
		return coords
	}
	l5, err := metric.Minkowski(5)
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		a, b   []float64
		metric metric.Metric
	}{
		"far apart":           {shifted(pointgen.Uniform, 1, 0), shifted(pointgen.Uniform, 1, 50), metric.Euclidean},
		"a site and a spread": {shifted(pointgen.OnePlace, 1, 0), shifted(pointgen.Uniform, 1, 0), metric.Euclidean},
		"two sites":           {shifted(pointgen.OnePlace, 1, 0), shifted(pointgen.OnePlace, 1, 1), metric.Geo},
		"two specks":          {shifted(pointgen.Uniform, 1e-20, 0), shifted(pointgen.Uniform, 1e-20, 1), metric.Euclidean},
		"a speck in a ring":   {shifted(pointgen.Uniform, 1e-9, 0), shifted(pointgen.Circle, 1, 0)[2:], metric.Euclidean},
		"a general p":         {shifted(pointgen.Uniform, 1, 0), pointgen.Sorted.Points(1, n, 2)[100:], l5},
		"all pairs tied":      {shifted(pointgen.Line, 1, 0), shifted(pointgen.Line, 1, 5), metric.Chebyshev},
	} {
		a, b := query.Points{Dim: 2, Coords: c.a, Metric: c.metric}, query.Points{Dim: 2, Coords: c.b, Metric: c.metric}
		checkLinear(t, name, 2*n, func(opts ...query.Option) error {
			_, err := query.KClosest(t.Context(), a, 10, append(opts, query.Against(b))...)
			return err
		})
	}
}

func TestStreamsStopWhenToldTo(t *testing.T) {
	const n = 100_000 // five billion pairs
	pts := query.Points{Dim: 2, Coords: pointgen.Uniform.Points(1, n, 2)}
	checkLinear(t, "break", n, func(opts ...query.Option) error {
		for _, err := range query.PairsWithin(t.Context(), pts, math.Inf(1), opts...) {
			return err
		}
		return errors.New("no pairs")
	})

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var errs []error
	for _, err := range query.PairsWithin(ctx, pts, math.Inf(1)) {
		errs = append(errs, err)
		cancel()
	}
	if !slices.Equal(errs, []error{nil, context.Canceled}) {
		t.Errorf("after cancelling, the stream gave %v", errs)
	}
}
