package query_test

import (
	"cmp"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/internal/proptest"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/query"
)

// A testCondition is an option, and the same test written out plainly.
type testCondition struct {
	option query.Option
	holds  func(i, j int) bool
}

// drawValues returns whole numbers below a drawn limit, and −1 for a blank.
// They are random, in runs, or nearly all alike.
func drawValues(t *rapid.T, n int) []int {
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "value seed"), 0))
	distinct := rapid.SampledFrom([]int{2, 3, 7, 40, 1000}).Draw(t, "distinct")
	shape, blanks := rapid.IntRange(0, 2).Draw(t, "shape"), rapid.Bool().Draw(t, "blanks")
	values := make([]int, n)
	for i := range values {
		values[i] = []int{rng.IntN(distinct), i * distinct / n, rng.IntN(distinct) * (rng.IntN(20) / 19)}[shape]
		if blanks && rng.IntN(10) == 0 {
			values[i] = -1
		}
	}
	return values
}

func convert[T any](values []int, blank T, to func(int) T) []T {
	converted := make([]T, len(values))
	for i, value := range values {
		converted[i] = blank
		if value >= 0 {
			converted[i] = to(value)
		}
	}
	return converted
}

func drawCondition(t *rapid.T, n int) testCondition {
	values := drawValues(t, n)
	texts := convert(values, "", func(v int) string { return string(rune('a' + v)) })
	floats := convert(values, math.NaN(), func(v int) float64 { return float64(v-2) * 0.1 })
	var c testCondition
	switch rapid.SampledFrom([]string{"same", "different", "different floats", "near", "near ints"}).Draw(t, "condition") {
	case "same":
		c = testCondition{query.Same(texts), func(i, j int) bool { return texts[i] == texts[j] }}
	case "different":
		c = testCondition{query.Different(texts), func(i, j int) bool { return texts[i] != texts[j] }}
	case "different floats":
		c = testCondition{query.Different(floats), func(i, j int) bool { return floats[i] != floats[j] }}
	case "near":
		gap := rapid.SampledFrom([]float64{0, 0.1, 0.2, 1, 30, math.Inf(1)}).Draw(t, "gap")
		c = testCondition{query.Near(floats, gap), func(i, j int) bool { return math.Abs(floats[i]-floats[j]) <= gap }}
	default: // differences that overflow, between values that floats cannot tell apart
		ints := convert(values, math.MinInt64, func(v int) int64 { return (math.MaxInt64 - int64(v/2)) * int64(1-v%2*2) })
		gap := rapid.SampledFrom([]int64{0, 1, 5, math.MaxInt64}).Draw(t, "gap")
		c = testCondition{query.Near(ints, gap), func(i, j int) bool {
			return new(big.Int).Sub(big.NewInt(ints[i]), big.NewInt(ints[j])).CmpAbs(big.NewInt(gap)) <= 0
		}}
	}
	return testCondition{c.option, func(i, j int) bool { return values[i] >= 0 && values[j] >= 0 && c.holds(i, j) }}
}

// A scene is one or two sets, some conditions, and the pairs that meet them.
type scene struct {
	pts    query.Points
	n      int // points in the first set
	offset int // what to add to a pair's J to index the values: n if there are two sets
	total  int
	opts   []query.Option
	pairs  []query.Pair // in rank order
}

func drawScene(t *rapid.T, m metric.Metric, dim int) scene {
	s := scene{pts: drawPoints(t, m, dim, 90), opts: []query.Option{query.WithSeed(rapid.Uint64().Draw(t, "query seed"))}}
	s.n = len(s.pts.Coords) / dim
	s.total = s.n
	var other *query.Points
	if rapid.IntRange(0, 2).Draw(t, "sets") == 2 {
		other = new(drawPoints(t, m, dim, 60))
		s.opts, s.offset, s.total = append(s.opts, query.Against(*other)), s.n, s.n+len(other.Coords)/dim
	}
	s.pairs = allPairs(s.pts, other)
	for range rapid.IntRange(0, 3).Draw(t, "conditions") {
		c := drawCondition(t, s.total)
		s.opts = append(s.opts, c.option)
		s.pairs = slices.DeleteFunc(s.pairs, func(p query.Pair) bool { return !c.holds(p.I, p.J+s.offset) })
	}
	return s
}

func (s scene) twoSets() bool { return s.total > s.n || s.offset > 0 }

func (s scene) with(more ...query.Option) []query.Option { return slices.Concat(s.opts, more) }

// partners returns each first point's pairs, with it as I, by (Distance, J).
func (s scene) partners(pairs []query.Pair) [][]query.Pair {
	partners := make([][]query.Pair, s.n)
	for _, p := range pairs {
		partners[p.I] = append(partners[p.I], p)
		if !s.twoSets() {
			partners[p.J] = append(partners[p.J], query.Pair{I: p.J, J: p.I, Distance: p.Distance})
		}
	}
	for _, own := range partners {
		slices.SortFunc(own, func(a, b query.Pair) int { return cmp.Or(cmp.Compare(a.Distance, b.Distance), a.J-b.J) })
	}
	return partners
}

func (s scene) checkNearest(t *rapid.T, pairs []query.Pair, more ...query.Option) {
	for _, k := range []int{1, drawRank(t, min(s.total+3, 400))} {
		var want []query.Pair
		for _, own := range s.partners(pairs) {
			want = append(want, own[:min(k, len(own))]...)
		}
		if got, err := query.Nearest(t.Context(), s.pts, k, s.with(more...)...); err != nil || !slices.Equal(got, want) {
			t.Fatalf("Nearest(%d) gave %d pairs that are not the %d wanted (%v)", k, len(got), len(want), err)
		}
	}
}

func (s scene) checkThin(t *rapid.T, eps float64, within []query.Pair) {
	order, opts := make([]int, s.n), s.opts
	for i := range order {
		order[i] = i
	}
	if rapid.Bool().Draw(t, "shuffled") {
		order = rand.New(rand.NewPCG(uint64(len(within)), 0)).Perm(s.n)
		opts = s.with(query.WithOrder(order))
	}
	var want []int
	partners := s.partners(within)
	for _, i := range order {
		if !slices.ContainsFunc(partners[i], func(p query.Pair) bool { return s.twoSets() || slices.Contains(want, p.J) }) {
			want = append(want, i)
		}
	}
	slices.Sort(want)
	if got, err := query.Thin(t.Context(), s.pts, eps, opts...); err != nil || !slices.Equal(got, want) {
		t.Fatalf("Thin(%v) = %v, %v; want %v", eps, got, err, want)
	}
}

// checkAtEps checks the questions that take radii, given the pairs within eps.
func (s scene) checkAtEps(t *rapid.T, eps float64, within []query.Pair) {
	ctx := t.Context()
	counts, err := query.CountNeighbors(ctx, s.pts, eps, s.opts...)
	if err != nil || !slices.EqualFunc(counts, s.partners(within), func(n int, own []query.Pair) bool { return n == len(own) }) {
		t.Fatalf("CountNeighbors(%v) = %v, %v", eps, counts, err)
	}

	var matched []query.Pair
	taken := make([]bool, s.total)
	for _, p := range within {
		if !taken[p.I] && !taken[p.J+s.offset] {
			matched, taken[p.I], taken[p.J+s.offset] = append(matched, p), true, true
		}
	}
	if got, err := query.OneToOne(ctx, s.pts, eps, s.opts...); err != nil || !slices.Equal(got, matched) {
		t.Fatalf("OneToOne(%v) = %v, %v; want %v", eps, got, err, matched)
	}

	checkClosest(t, s.pts, within, s.with(query.WithMaxDistance(eps)))
	checkClosest(t, s.pts, within, s.with(query.WithMaxDistance(eps), query.WithAlgorithm(query.Brute)))
	if s.twoSets() || s.n == 0 {
		return
	}
	groups, err := query.Groups(ctx, s.pts, eps, s.opts...)
	if want := components(s.n, within); err != nil || !slices.EqualFunc(groups, want, slices.Equal) {
		t.Fatalf("Groups(%v) = %v, %v; want %v", eps, groups, err, want)
	}
}

func TestEveryQuestionUnderConditionsMatchesBruteForce(t *testing.T) {
	proptest.EachSpace(t, proptest.Cases(10, 20), func(t *rapid.T, m metric.Metric, dim int) {
		s := drawScene(t, m, dim)
		checkClosest(t, s.pts, s.pairs, s.opts)
		s.checkNearest(t, s.pairs)
		eps, within := checkWithin(t, s.pts, s.pairs, s.opts)
		s.checkNearest(t, within, query.WithMaxDistance(eps))
		s.checkThin(t, eps, within)
		s.checkAtEps(t, eps, within)
	})
}

func TestBallsMatchBruteForce(t *testing.T) {
	proptest.EachSpace(t, proptest.Cases(6, 12), func(t *rapid.T, m metric.Metric, dim int) {
		s := drawScene(t, m, dim)
		unit := 1.0 // half of some pair's distance, so that balls touch exactly
		if len(s.pairs) > 0 {
			unit = min(s.pairs[drawRank(t, len(s.pairs))-1].Distance/2, 1e290)
		}
		sizes := []float64{1, 10, 0.5, 0, 1.1, 1e-9, 300}
		radii := convert(drawValues(t, s.total), 0, func(v int) float64 { return unit * sizes[v%len(sizes)] })
		eps := unit * rapid.SampledFrom([]float64{0, 0.5, 2}).Draw(t, "margin")
		touching := slices.DeleteFunc(s.pairs, func(p query.Pair) bool { return p.Distance > (radii[p.I]+radii[p.J+s.offset])+eps })
		s.opts = s.with(query.WithRadii(radii))
		checkPairsWithin(t, s.pts, eps, touching, s.opts)
		s.checkAtEps(t, eps, touching)
	})
}

// Sets of this size are shared between workers, and have many classes.
func TestWorkersMatchBruteForceUnderConditions(t *testing.T) {
	const n, eps = 4200, 0.02
	pts := query.Points{Dim: 2, Coords: pointgen.Crowd.Points(1, n, 2), Metric: metric.Manhattan}
	vehicles, times := make([]int, n), make([]int64, n)
	for i := range n {
		vehicles[i], times[i] = i%7, int64(i/30)
	}
	s := scene{pts: pts, n: n, total: n, opts: []query.Option{query.Different(vehicles), query.Near(times, 2), query.WithWorkers(3)}}
	for i := range n {
		for j := i + 1; j < n && times[j]-times[i] <= 2; j++ {
			if vehicles[i] != vehicles[j] {
				s.pairs = append(s.pairs, query.Pair{I: i, J: j, Distance: pts.Metric.Distance(pts.Coords[2*i:][:2], pts.Coords[2*j:][:2])})
			}
		}
	}
	slices.SortFunc(s.pairs, byRank)
	within := slices.DeleteFunc(slices.Clone(s.pairs), func(p query.Pair) bool { return p.Distance > eps })
	proptest.Check(t, 1, func(t *rapid.T) {
		s.checkNearest(t, s.pairs)
		checkPairsWithin(t, pts, eps, within, s.opts)
		s.checkThin(t, eps, within)
		s.checkAtEps(t, eps, within)
	})
}
