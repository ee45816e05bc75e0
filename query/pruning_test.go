package query_test

import (
	"math"
	"testing"

	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/query"
)

// searchWork allows a point to look at a few leaves. Without pruning, each case
// here takes at least a thousand distances for each point.
const searchWork = 150

func TestConditionsPruneInsideTheJoin(t *testing.T) {
	const vehicles, steps, n, couples = 20, 2000, 20 * 2000, 20 / 5
	fleet := pointgen.ParkedFleet(1, vehicles, steps)
	pts := query.Points{Dim: 2, Coords: fleet.Coords}
	different := query.Different(fleet.Vehicles)
	for name, c := range map[string]struct {
		conditions []query.Option
		want       int64
	}{
		"same step":                {[]query.Option{query.Same(fleet.Steps)}, couples * steps},
		"different and near steps": {[]query.Option{different, query.Near(fleet.Steps, 1)}, couples * (3*steps - 2)},
	} {
		checkLinear(t, name, n, func(opts ...query.Option) error {
			found := int64(0)
			for _, err := range query.PairsWithin(t.Context(), pts, pointgen.FleetEps, append(opts, c.conditions...)...) {
				if err != nil {
					return err
				}
				found++
			}
			if found != c.want {
				t.Errorf("%s: %d pairs, want %d", name, found, c.want)
			}
			return nil
		})
	}
	checkLinear(t, "closest of different vehicles", n, func(opts ...query.Option) error {
		pair, err := query.Closest(t.Context(), pts, append(opts, different)...)
		if pair.Distance < 0.4 || pair.Distance > 0.41 {
			t.Errorf("the closest of different vehicles is %v", pair)
		}
		return err
	})
	// From afar, all the leaves along the near edge of a few clusters are about as close.
	checkWork(t, "nearest other vehicle", n, steps/5, func(opts ...query.Option) error {
		_, err := query.Nearest(t.Context(), pts, 1, append(opts, different)...)
		return err
	})
}

func TestQuestionsAboutEachPointTakeLinearWork(t *testing.T) {
	const n = 20000
	for _, family := range pointgen.Families {
		if family == pointgen.Tiny {
			continue // most gaps are below the filters' resolution
		}
		pts := query.Points{Dim: 2, Coords: family.Points(3, n, 2)}
		eps := 0.1
		if family == pointgen.Lattice {
			eps = 10
		}
		checkEachPointQuestions(t, string(family), pts, n, eps)
	}
	checkEachPointQuestions(t, "one place on the globe", query.Points{Dim: 2, Coords: pointgen.OnePlace.Points(1, n, 2), Metric: metric.Geo}, n, 0)
}

func TestTiesUnderConditionsTakeLinearWork(t *testing.T) {
	const n = 20000
	halves, alike, times := make([]int, n), make([]int, n), make([]int64, n)
	for i := range n {
		halves[i], times[i] = 2*i/n, int64(n-i)
	}
	pile := query.Points{Dim: 2, Coords: pointgen.OnePlace.Points(1, n, 2)}
	checkEachPointQuestions(t, "two vehicles at one place", pile, n, 0, query.Different(halves))
	checkEachPointQuestions(t, "near in time at one place", pile, n, 0, query.Near(times, 5000))
	checkLinear(t, "one vehicle at one place", n, func(opts ...query.Option) error {
		kept, err := query.Thin(t.Context(), pile, 1, append(opts, query.Different(alike))...)
		if len(kept) != n {
			t.Errorf("%d points are kept, want all", len(kept))
		}
		return err
	})

	// Under Chebyshev every pair across is tied, and the first lies at the far end.
	near, far := make([]float64, 2*n), make([]float64, 2*n)
	for i := range n {
		near[2*i+1], far[2*i], far[2*i+1] = float64(i)/n, 5, float64(i)/n
	}
	line := query.Points{Dim: 2, Coords: near, Metric: metric.Chebyshev}
	checkEachPointQuestions(t, "parallel lines", line, 2*n, 5, query.Against(query.Points{Dim: 2, Coords: far, Metric: metric.Chebyshev}))
}

func TestCommonValuesThatMustDifferTakeLinearWork(t *testing.T) {
	const n = 21000
	pts, first, second := query.Points{Dim: 2, Coords: pointgen.Uniform.Points(1, n, 2)}, make([]int, n), make([]int, n)
	for i := 0; i < n; i += 3 { // the first of each three differs from no point in both
		first[i+1], second[i+2] = 1+i, 1+i
	}
	checkWork(t, "points without a partner", n, searchWork, func(opts ...query.Option) error {
		pairs, err := query.Nearest(t.Context(), pts, 1, append(opts, query.Different(first), query.Different(second))...)
		if len(pairs) != n/3*2 {
			t.Errorf("%d points have a partner, want %d", len(pairs), n/3*2)
		}
		return err
	})
	for i := range first {
		first[i] = i % 2
	}
	checkLinear(t, "count across two kinds", n, func(opts ...query.Option) error {
		count, err := query.CountWithin(t.Context(), pts, 2, append(opts, query.Different(first))...)
		if count != n/2*n/2 {
			t.Errorf("%d pairs, want %d", count, n/2*n/2)
		}
		return err
	})
}

func checkEachPointQuestions(t *testing.T, name string, pts query.Points, n int, eps float64, given ...query.Option) {
	t.Helper()
	ctx, everything := t.Context(), math.Inf(1)
	checkWork(t, name+": nearest", n, searchWork, func(opts ...query.Option) error {
		_, err := query.Nearest(ctx, pts, 1, append(opts, given...)...)
		return err
	})
	checkWork(t, name+": thin", n, searchWork, func(opts ...query.Option) error {
		_, err := query.Thin(ctx, pts, eps, append(opts, given...)...)
		return err
	})
	checkWork(t, name+": one to one", n, 2*searchWork, func(opts ...query.Option) error { // a point may search twice
		_, err := query.OneToOne(ctx, pts, everything, append(opts, given...)...)
		return err
	})
}

func TestDenseNeighborsAreCountedWhole(t *testing.T) {
	const n = 50000
	for _, family := range []pointgen.Family{pointgen.OnePlace, pointgen.Uniform} {
		checkLinear(t, string(family), n, func(opts ...query.Option) error {
			counts, err := query.CountNeighbors(t.Context(), query.Points{Dim: 2, Coords: family.Points(1, n, 2)}, 2, opts...)
			if len(counts) != n || counts[0] != n-1 || counts[n-1] != n-1 {
				t.Errorf("%s: the counts are wrong", family)
			}
			return err
		})
	}
}

func TestAFewLargeBallsDoNotWidenEverySearch(t *testing.T) {
	const n = 40000
	pts, radii := query.Points{Dim: 2, Coords: pointgen.Uniform.Points(1, n, 2)}, make([]float64, n)
	for i := range radii {
		radii[i] = 0.001
		if i%5000 == 0 {
			radii[i] = 0.2
		}
	}
	checkWork(t, "balls", n, searchWork, func(opts ...query.Option) error {
		_, err := query.CountWithin(t.Context(), pts, 0, append(opts, query.WithRadii(radii))...)
		return err
	})
}
