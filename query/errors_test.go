package query_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/query"
)

// errorsOfEachQuestion asks everything, and returns the errors by function.
func errorsOfEachQuestion(ctx context.Context, pts query.Points, opts ...query.Option) map[string]error {
	errs := errorsOfRadiusQuestions(ctx, pts, 1, opts...)
	_, errs["Closest"] = query.Closest(ctx, pts, opts...)
	_, errs["KClosest"] = query.KClosest(ctx, pts, 3, opts...)
	_, errs["Nearest"] = query.Nearest(ctx, pts, 3, opts...)
	return errs
}

func errorsOfRadiusQuestions(ctx context.Context, pts query.Points, eps float64, opts ...query.Option) map[string]error {
	errs := map[string]error{"PairsWithin": nil}
	for _, err := range query.PairsWithin(ctx, pts, eps, opts...) {
		errs["PairsWithin"] = err
	}
	_, _, errs["CloserThan"] = query.CloserThan(ctx, pts, eps, opts...)
	_, errs["CountWithin"] = query.CountWithin(ctx, pts, eps, opts...)
	_, errs["Groups"] = query.Groups(ctx, pts, eps, opts...)
	_, errs["CountNeighbors"] = query.CountNeighbors(ctx, pts, eps, opts...)
	_, errs["Thin"] = query.Thin(ctx, pts, eps, opts...)
	_, errs["OneToOne"] = query.OneToOne(ctx, pts, eps, opts...)
	return errs
}

func checkRefused(t *testing.T, errs map[string]error, cause string) {
	t.Helper()
	for name, err := range errs {
		if !errors.Is(err, query.ErrInvalid) || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: error %v, want ErrInvalid about %q", name, err, cause)
		}
	}
}

func TestBadInputIsRefusedWithItsCause(t *testing.T) {
	ctx, good := t.Context(), query.Points{Dim: 2, Coords: []float64{0, 0, 1, 1}}
	for cause, pts := range map[string]query.Points{
		"0 dimensions":                 {},
		"limit is 1 to 256":            {Dim: 257},
		"whole points":                 {Dim: 2, Coords: []float64{1, 2, 3}},
		"point 1: coordinate 2 is NaN": {Dim: 2, Coords: []float64{0, 0, 1, math.NaN()}},
		"finite":                       {Dim: 1, Coords: []float64{math.Inf(-1), 0}},
		"1e300":                        {Dim: 1, Coords: []float64{0, 2e300}},
		"swapped":                      {Dim: 2, Coords: []float64{0, 0, 40, 95}, Metric: metric.Geo},
		"longitude -181":               {Dim: 2, Coords: []float64{-181, 0}, Metric: metric.Geo},
		"takes 2 dimensions":           {Dim: 3, Metric: metric.Geo},
	} {
		checkRefused(t, errorsOfEachQuestion(ctx, pts), cause)
		checkRefused(t, errorsOfEachQuestion(ctx, good, query.Against(pts)), cause)
	}
	for cause, opt := range map[string]query.Option{
		"differ in dimension":            query.Against(query.Points{Dim: 3}),
		"differ in metric":               query.Against(query.Points{Dim: 2, Metric: metric.Geo}),
		"unknown algorithm":              query.WithAlgorithm("fastest"),
		"workers":                        query.WithWorkers(-1),
		"Same has 1 values for 2 points": query.Same([]string{"a"}),
		"Different has 0 values":         query.Different([]int(nil)),
		"gap of Near is -1":              query.Near([]int64{1, 2}, -1),
		"gap of Near is NaN":             query.Near([]float64{1, 2}, math.NaN()),
		"value 1 of Near is +Inf":        query.Near([]float64{1, math.Inf(1)}, 1),
	} {
		checkRefused(t, errorsOfEachQuestion(ctx, good, opt), cause)
	}
	checkRefused(t, errorsOfRadiusQuestions(ctx, good, -1), "negative")
	checkRefused(t, errorsOfRadiusQuestions(ctx, good, math.NaN()), "NaN")

	errs := errorsOfRadiusQuestions(ctx, good, 1, query.WithAlgorithm(query.Sweep))
	delete(errs, "CloserThan")
	checkRefused(t, errs, "use auto")
}

func TestOptionsThatWouldBeIgnoredAreRefused(t *testing.T) {
	ctx, pts := t.Context(), query.Points{Dim: 1, Coords: []float64{0, 1}}
	for cause, c := range map[string]struct {
		option  query.Option
		takenBy []string
	}{
		"WithRadii":       {query.WithRadii([]float64{1, 1}), []string{"PairsWithin", "CountWithin", "CountNeighbors", "Groups", "OneToOne"}},
		"WithMaxDistance": {query.WithMaxDistance(1), []string{"Closest", "KClosest", "CloserThan", "Nearest"}},
		"WithOrder":       {query.WithOrder([]int{1, 0}), []string{"Thin"}},
	} {
		errs := errorsOfEachQuestion(ctx, pts, c.option)
		for _, name := range c.takenBy {
			if errs[name] != nil {
				t.Errorf("%s refuses %s: %v", name, cause, errs[name])
			}
			delete(errs, name)
		}
		checkRefused(t, errs, cause)
	}
	_, err := query.Closest(ctx, pts, query.Same([]int{1, 1}), query.WithAlgorithm(query.Sweep))
	checkRefused(t, map[string]error{"Closest": err}, "takes no conditions")
}

func TestBadRadiiAndOrdersAreRefused(t *testing.T) {
	ctx, pts := t.Context(), query.Points{Dim: 1, Coords: []float64{0, 1}}
	for cause, radii := range map[string][]float64{"0 radii": nil, "radius 1 is -1": {0, -1}, "radius 0 is NaN": {math.NaN(), 1}} {
		_, err := query.CountWithin(ctx, pts, 0, query.WithRadii(radii))
		checkRefused(t, map[string]error{"CountWithin": err}, cause)
	}
	for cause, order := range map[string][]int{"1 indexes": {0}, "has 1 twice": {1, 1}, "has 2 twice or out of range": {0, 2}} {
		_, err := query.Thin(ctx, pts, 0, query.WithOrder(order))
		checkRefused(t, map[string]error{"Thin": err}, cause)
	}
}

func TestNeighborsAreBoundedByTheResultLimit(t *testing.T) {
	many := query.Points{Dim: 1, Coords: pointgen.Uniform.Points(1, 5000, 1)}
	for k, cause := range map[int]string{-1: "negative", 2001: "ask for at most 2000"} {
		_, err := query.Nearest(t.Context(), many, k)
		checkRefused(t, map[string]error{"Nearest": err}, cause)
	}
	for k, want := range map[int]int{0: 0, math.MaxInt: 6} {
		pairs, err := query.Nearest(t.Context(), query.Points{Dim: 1, Coords: []float64{1, 2, 4}}, k)
		if err != nil || len(pairs) != want {
			t.Errorf("Nearest(%d) = %v, %v; want %d pairs", k, pairs, err, want)
		}
	}
}

func TestKIsBoundedByThePairsAndTheResultLimit(t *testing.T) {
	many := query.Points{Dim: 1, Coords: pointgen.Uniform.Points(1, 5000, 1)}
	for k, cause := range map[int]string{-1: "negative", query.MaxResults + 1: "PairsWithin streams"} {
		_, err := query.KClosest(t.Context(), many, k)
		checkRefused(t, map[string]error{"KClosest": err}, cause)
	}
	for k, want := range map[int]int{0: 0, math.MaxInt: 3} {
		pairs, err := query.KClosest(t.Context(), query.Points{Dim: 1, Coords: []float64{1, 2, 4}}, k)
		if err != nil || len(pairs) != want {
			t.Errorf("KClosest(%d) = %v, %v; want %d pairs", k, pairs, err, want)
		}
	}
}

func TestOnlyClosestNeedsAPair(t *testing.T) {
	for _, coords := range [][]float64{nil, {1}} {
		for name, err := range errorsOfEachQuestion(t.Context(), query.Points{Dim: 1, Coords: coords}) {
			if want := map[string]error{"Closest": query.ErrTooFewPoints}[name]; !errors.Is(err, want) {
				t.Errorf("%s on %d points: error %v, want %v", name, len(coords), err, want)
			}
		}
	}
}

func TestAnEndedContextEndsEveryQuestion(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, n := range []int{3, 20000} {
		for name, err := range errorsOfEachQuestion(ctx, query.Points{Dim: 2, Coords: pointgen.Lattice.Points(1, n, 2)}) {
			if !errors.Is(err, context.Canceled) {
				t.Errorf("%s on %d points: error %v", name, n, err)
			}
		}
	}
}

func TestEveryAlgorithmGivesTheSamePair(t *testing.T) {
	pts := query.Points{Dim: 2, Coords: pointgen.Lattice.Points(1, 200, 2)}
	want := allPairs(pts, nil)[0]
	for _, algorithm := range query.Algorithms() {
		var stats query.Stats
		got, err := query.Closest(t.Context(), pts, query.WithAlgorithm(algorithm), query.WithStats(&stats))
		if err != nil || got != want || stats.Distances == 0 {
			t.Errorf("%s = %v, %v after %+v; want %v", algorithm, got, err, stats, want)
		}
	}
}
