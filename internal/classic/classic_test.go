package classic

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/internal/grid"
	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/internal/proptest"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/metric"
)

var (
	names     = slices.Sorted(maps.Keys(algorithms))
	fastNames = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == "brute" })
)

// failer is what testing.T and rapid.T have in common.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func points(t failer, dim int, m metric.Metric, coords []float64) space.Points {
	t.Helper()
	sp, err := space.New(dim, m)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return space.Points{Space: sp, Coords: coords}
}

func inPlane(t failer, family pointgen.Family, seed uint64, n int) space.Points {
	return points(t, 2, metric.Euclidean, family.Points(seed, n, 2))
}

func run(t failer, name string, pts space.Points, k int, seed uint64) ([]space.Pair, Work) {
	t.Helper()
	pairs, work, err := KClosest(context.Background(), name, pts, k, seed)
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	return pairs, work
}

// ranked is the oracle: every pair, sorted. It shares no code with the algorithms.
func ranked(pts space.Points) (pairs []space.Pair) {
	for i := range pts.Len() {
		for j := range i {
			if pts.Across(i, j) {
				pairs = append(pairs, pts.Pair(i, j, pts.Distance(i, j)))
			}
		}
	}
	slices.SortFunc(pairs, func(a, b space.Pair) int {
		if pts.Precedes(a, b) {
			return -1
		}
		return 1
	})
	return pairs
}

// hardPoints draws from the hard families, or else a few points whole ulps or
// whole steps apart, at any offset, where cell indexes round worst.
func hardPoints(t *rapid.T, maxDim int) space.Points {
	m, err := metric.Parse(rapid.SampledFrom([]string{"l2", "l1", "linf", "l1.5", "l7", "geo"}).Draw(t, "metric"))
	if err != nil {
		t.Fatal(err)
	}
	dim := min(rapid.SampledFrom([]int{2, 2, 1, 3, 4, 8, 16}).Draw(t, "dim"), maxDim)
	if m == metric.Geo {
		dim = 2
	}
	n, seed := rapid.IntRange(2, 160/dim).Draw(t, "n"), rapid.Uint64().Draw(t, "points")
	coords := rapid.SampledFrom(pointgen.Families).Draw(t, "family").For(m, seed, n, dim)
	if m != metric.Geo && rapid.IntRange(0, 3).Draw(t, "offset") == 0 {
		base := rapid.SampledFrom([]float64{0, 0.1, -1, 0x1p53, -0x1p53, 3e15, -7e299, 1e-300}).Draw(t, "base")
		step := (math.Nextafter(base, 1e300) - base) * rapid.SampledFrom([]float64{0.5, 1, 3, 1e5 / 3.0, 1e12}).Draw(t, "ulps")
		for i, x := range pointgen.Lattice.Points(seed, 3*n, dim)[:n*dim] {
			coords[i] = base + x*step
		}
	}
	pts := points(t, dim, m, coords)
	if rapid.Bool().Draw(t, "ties by id") {
		ids := rand.New(rand.NewPCG(seed, 2)).Perm(n)
		pts.Less = func(i, j int) bool { return ids[i] < ids[j] }
	}
	return pts
}

func TestEachAlgorithmRanksPairsAsSortingDoes(t *testing.T) {
	for _, name := range names {
		a := algorithms[name]
		property := func(t *rapid.T) {
			pts, k := hardPoints(t, a.maxDim), 1
			if a.somePairs {
				pts.Split = rapid.IntRange(0, pts.Len()-1).Draw(t, "split")
			}
			want, before := ranked(pts), slices.Clone(pts.Coords)
			if a.anyK && rapid.Bool().Draw(t, "several") {
				k = rapid.IntRange(1, len(want)).Draw(t, "k")
			}
			if got, _ := run(t, name, pts, k, rapid.Uint64().Draw(t, "seed")); !slices.Equal(got, want[:k]) {
				t.Fatalf("got %v, want %v", got, want[:k])
			}
			if !slices.Equal(pts.Coords, before) {
				t.Fatal("the points were changed")
			}
		}
		t.Run(name, func(t *testing.T) { proptest.Check(t, 250, property) })
	}
}

func TestAlgorithmsAgreeOnLargerSets(t *testing.T) {
	for _, m := range []metric.Metric{metric.Euclidean, metric.Geo} {
		for seed, family := range pointgen.Families {
			pts := points(t, 2, m, family.For(m, uint64(seed), 500, 2))
			want, _ := run(t, "brute", pts, 1, 0)
			for _, name := range fastNames {
				if got, _ := run(t, name, pts, 1, 7); !slices.Equal(got, want) {
					t.Errorf("%s, %s, %s: got %v, want %v", name, m, family, got, want)
				}
			}
		}
	}
}

// Rabin's sample holds nearly all of a small set, so the grids are tried alone too, from the δ of any one pair.
func TestRabinsGridsFindWhatTheSampleMissed(t *testing.T) {
	proptest.Check(t, 300, func(t *rapid.T) {
		pts := hardPoints(t, 4)
		want := ranked(pts)
		known := want[rapid.IntRange(0, min(len(want)-1, 5)).Draw(t, "known")]
		s := newSearch(context.Background(), &pts, 1, rapid.Uint64().Draw(t, "seed"))
		s.compare(known.I, known.J)
		rabinsGrids(s)
		if got, err := s.answer(); err != nil || got[0] != want[0] {
			t.Fatalf("got %v, want %v", got, want[0])
		}
	})
}

// oneCell is a grid.Contents in which every cell collides with every other.
type oneCell struct{ grid.Contents }

func (b oneCell) Add(_ grid.Cell, slot uint32) { b.Contents.Add(grid.Cell{}, slot) }

func (b oneCell) Append(dst []uint32, _ grid.Cell) []uint32 {
	return b.Contents.Append(dst, grid.Cell{})
}

func TestCollidingCellsRepeatNoPair(t *testing.T) {
	const k = 20
	pts := inPlane(t, pointgen.Uniform, 1, 50)
	s := newSearch(t.Context(), &pts, k, 1)
	incremental(s, newEvenSlabs, func(int) grid.Contents { return oneCell{grid.NewTreeContents()} })
	want := ranked(pts)[:k]
	if got, err := s.answer(); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestPairsWithin(t *testing.T) {
	proptest.Check(t, 300, func(t *rapid.T) {
		pts := hardPoints(t, space.MaxDim)
		pts.Split = rapid.IntRange(0, pts.Len()-1).Draw(t, "split")
		want := ranked(pts)
		eps := rapid.SampledFrom(want).Draw(t, "boundary").Distance
		want = slices.DeleteFunc(want, func(p space.Pair) bool { return p.Distance > eps })

		var got []space.Pair
		work, err := PairsWithin(context.Background(), pts, eps, func(p space.Pair) bool {
			got = append(got, p)
			return true
		})
		byEnds := func(a, b space.Pair) int { return cmp.Or(a.I-b.I, a.J-b.J) }
		slices.SortFunc(got, byEnds)
		slices.SortFunc(want, byEnds)
		if err != nil || !slices.Equal(got, want) || work.Distances != pts.Pairs() {
			t.Fatalf("got %v after %+v, error %v; want %v", got, work, err, want)
		}
	})
}

func TestPairsWithinStopsWhenAsked(t *testing.T) {
	pts := inPlane(t, pointgen.OnePlace, 1, 10_000)
	if work, err := PairsWithin(t.Context(), pts, 0, func(space.Pair) bool { return false }); err != nil || work.Distances != 1 {
		t.Errorf("refusing the first pair: %+v, error %v", work, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	work, err := PairsWithin(ctx, pts, 0, func(space.Pair) bool { cancel(); return true })
	if !errors.Is(err, context.Canceled) || work.Distances > 1000 {
		t.Errorf("canceling at the first pair: %+v, error %v", work, err)
	}
}

func TestCoincidentPointsCostLittle(t *testing.T) {
	for family, n := range map[pointgen.Family]int{pointgen.OnePlace: 1_000_000, pointgen.FewPlaces: 20_000} {
		pts := inPlane(t, family, 1, n)
		for _, name := range fastNames {
			k := 1
			if algorithms[name].anyK {
				k = 10
			}
			pairs, work := run(t, name, pts, k, 1)
			if len(pairs) != k || pairs[k-1].I != 0 || pairs[k-1].Distance != 0 || work.Distances > int64(n) {
				t.Errorf("%s, %s: %v after %+v", name, family, pairs, work)
			}
		}
	}
}

// fuse is a context that ends once it has been asked a number of times.
type fuse struct {
	context.Context
	left int
}

func (f *fuse) Err() error {
	f.left--
	if f.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancelingStopsEveryStage(t *testing.T) {
	const n = 1000
	for _, name := range names {
		for _, family := range []pointgen.Family{pointgen.Uniform, pointgen.Lattice, pointgen.FewPlaces} {
			pts := inPlane(t, family, 1, n)
			want, _ := run(t, name, pts, 1, 1)
			for asks, err := 0, context.Canceled; err != nil; asks += 1 + asks/2 {
				ctx := &fuse{t.Context(), asks}
				var got []space.Pair
				var work Work
				got, work, err = KClosest(ctx, name, pts, 1, 1)
				switch ended := ctx.left < 0; {
				case ended && (!errors.Is(err, context.Canceled) || got != nil || work.Distances > int64(asks)*stepsPerCheck):
					t.Fatalf("%s, %s, canceled at check %d: %v after %+v, error %v", name, family, asks, got, work, err)
				case !ended && (asks == 0 || !slices.Equal(got, want)):
					t.Fatalf("%s, %s, with %d checks to spare: got %v, want %v", name, family, asks, got, want)
				}
			}
		}
	}
}

func TestRefusalsNameAnAlgorithmThatWorks(t *testing.T) {
	for _, test := range []struct {
		name           string
		dim, k, split  int
		cause, instead string
	}{
		{"incremental", 9, 1, 0, "at most 8 dimensions, not 9", "sweep"},
		{"shifted-grid", 3, 1, 0, "at most 2 dimensions, not 3", "sweep"},
		{"rabin", 2, 3, 0, "not the 3 closest", "sweep"},
		{"projection", 2, 2, 0, "not the 2 closest", "sweep"},
		{"sweep", 2, 1, 4, "two sets", "brute"},
		{"quick", 2, 1, 0, `unknown algorithm "quick"`, "brute"},
	} {
		pts := points(t, test.dim, metric.Euclidean, pointgen.Uniform.Points(1, 10, test.dim))
		pts.Split = test.split
		_, _, err := KClosest(t.Context(), test.name, pts, test.k, 1)
		if !errors.Is(err, space.ErrInvalid) || !strings.Contains(err.Error(), test.cause) || !strings.Contains(err.Error(), test.instead) {
			t.Errorf("%s: got %v, want %q and a pointer to %s", test.name, err, test.cause, test.instead)
		}
		run(t, test.instead, pts, test.k, 1)
	}
}
