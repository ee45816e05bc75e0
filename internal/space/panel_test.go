package space

import (
	"math"
	"math/bits"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/internal/proptest"
	"github.com/cpdb/cpdb/metric"
)

// A panelScene is a panel of some hard points, and a run to measure it from: its own, or the points that follow.
type panelScene struct {
	Points
	panel      *Panel
	count      int
	run        []float64 // embedded
	first      int       // the index of the run's first point
	mask       uint64    // of the run
	radius     float64   // the distance of some pair between the two
	limits     Limits
	embeddings []float64
}

func boxAround(coords []float64, axes int) []float64 {
	box := slices.Repeat(coords[:axes], 2)
	for i, x := range coords {
		box[i%axes], box[axes+i%axes] = min(box[i%axes], x), max(box[axes+i%axes], x)
	}
	return box
}

func drawPanelScene(t *rapid.T, m metric.Metric, dim int) panelScene {
	sp, err := New(dim, m)
	if err != nil {
		t.Fatal(err)
	}
	s := panelScene{Points: Points{Space: sp}, count: MaxRun - rapid.IntRange(0, MaxRun-1).Draw(t, "fewer")}
	families, seed := rapid.SampledFrom(pointgen.Families), rapid.Uint64().Draw(t, "seed")
	s.Coords = families.Draw(t, "family").For(m, seed, 2*MaxRun, dim)
	if rapid.Bool().Draw(t, "mixed") {
		copy(s.Coords[MaxRun*dim:], families.Draw(t, "other family").For(m, seed, MaxRun, dim))
	}
	s.embeddings = make([]float64, s.Len()*s.axes)
	s.EmbedAll(s.embeddings, s.Coords)
	own, axes := s.embeddings[:s.count*s.axes], make([]uint8, s.axes)
	for i := range axes {
		axes[i] = uint8(i)
	}
	if s.axes > 3 {
		slices.Reverse(axes)
	}
	s.panel = s.NewPanel(own, boxAround(own, s.axes), axes, make([]float32, len(own)+PanelPadding))
	s.run, s.first, s.mask = s.embeddings[MaxRun*s.axes:], MaxRun, ^rapid.Uint64().Draw(t, "left out")|1
	if rapid.Bool().Draw(t, "own") {
		s.run, s.first, s.mask = own, 0, s.mask&FirstBits(s.count)
	}
	s.radius = s.Distance(s.first+bits.Len64(s.mask)-1, rapid.IntRange(0, s.count-1).Draw(t, "edge"))
	s.radius = []float64{s.radius, math.Nextafter(s.radius, 0), s.radius * 1.0001, math.Inf(1)}[rapid.IntRange(0, 3).Draw(t, "radius")]
	s.limits = s.panel.Limits(s.Length(s.radius), s.SureLength(s.radius))
	return s
}

func (s *panelScene) point(i int) []float64 { return s.run[i*s.axes:][:s.axes] }

func TestPanelsAgreeWithTheMetric(t *testing.T) {
	proptest.EachSpace(t, proptest.Cases(10, 60), func(t *rapid.T, m metric.Metric, dim int) {
		s := drawPanelScene(t, m, dim)
		i := bits.Len64(s.mask) - 1
		maybe, sure := s.panel.Sift(s.point(i), s.count, s.limits)
		box := boxAround(s.run[i/2*s.axes:(i+1)*s.axes], s.axes)
		near := s.panel.Near(box, s.limits) & s.panel.NearAlong(s.axes/2, box, s.limits)
		for j := range s.count {
			within := s.Distance(s.first+i, j) <= s.radius
			if within && (maybe&near)>>j&1 == 0 || !within && sure>>j&1 != 0 {
				t.Fatalf("point %d is %v away, and at %v it is near %b, maybe %b, sure %b", j, s.Distance(s.first+i, j), s.radius, near, maybe, sure)
			}
		}
	})
}

// Margins that let everything through would pass the test above.
func TestPanelsDecideAllButAThinShell(t *testing.T) {
	plane, err := New(2, metric.Euclidean)
	if err != nil {
		t.Fatal(err)
	}
	for _, unit := range []float64{1e-290, 1, 1e290} {
		coords := []float64{1e6 * unit, 0, (1e6 + 0.9999) * unit, 0, (1e6 + 1) * unit, 0, (1e6 + 1.0001) * unit, 0}
		panel := plane.NewPanel(coords, boxAround(coords, 2), []uint8{0, 1}, make([]float32, len(coords)+PanelPadding))
		if maybe, sure := panel.Sift(coords[:2], 4, panel.Limits(plane.Length(unit), plane.SureLength(unit))); maybe != 0b0111 || sure != 0b0011 {
			t.Errorf("in units of %v: maybe %04b, sure %04b", unit, maybe, sure)
		}
	}
}

func TestVectorCodeMatchesThePortablePath(t *testing.T) {
	proptest.EachSpace(t, proptest.Cases(20, 100), func(t *rapid.T, m metric.Metric, dim int) {
		s := drawPanelScene(t, m, dim)
		b, own := s.panel, s.first == 0
		var want []Row
		for points := s.mask; points != 0; points &= points - 1 {
			i, count := bits.TrailingZeros64(points), s.count
			if own {
				count = i
			}
			if maybe, sure := b.siftPortably(s.point(i), nil, count, s.limits); maybe != 0 {
				want = append(want, Row{i, maybe, sure})
			}
		}
		wantUndecided := slices.ContainsFunc(want, func(r Row) bool { return r.Maybe != r.Sure })
		for name, sift := range map[string]func(*RowRoom, []float64, uint64, bool, Limits) ([]Row, bool){"at once": b.SiftRows, "one by one": b.siftRowByRow} {
			if got, undecided := sift(new(RowRoom), s.run, s.mask, own, s.limits); !slices.Equal(got, want) || undecided != wantUndecided {
				t.Fatalf("rows %s are %v, %v; want %v", name, got, undecided, want)
			}
		}
		if got, want := new(PairRoom).list(want), new(PairRoom).listPortably(want); !slices.Equal(got, want) {
			t.Fatalf("the sure pairs are %v; want %v", got, want)
		}
		some := s.run[:(bits.Len64(s.mask)+7)/8*s.axes]
		box := boxAround(some, s.axes)
		for _, bound := range []func(box, coords []float64){Bound, boundPortably} {
			got := make([]float64, len(box)+1)
			bound(got[:len(box)], some)
			if !slices.Equal(got, append(slices.Clone(box), 0)) {
				t.Fatalf("the box, and what follows it, is %v; want %v", got, box)
			}
		}
		if want, _ := b.siftPortably(box, box[s.axes:], s.count, s.limits); b.Near(box, s.limits) != want {
			t.Fatalf("near the box are %b; want %b", b.Near(box, s.limits), want)
		}
	})
}

func TestVectorDistancesMatchThePortablePath(t *testing.T) {
	proptest.Check(t, proptest.Cases(200, 2000), func(t *rapid.T) {
		s := drawPanelScene(t, metric.Euclidean, rapid.IntRange(2, 3).Draw(t, "dim"))
		leafOf := func(coords []float64) *Leaf {
			count := min(len(coords)/s.axes, MaxRun)
			return &Leaf{rapid.SliceOfN(rapid.Uint32Max(MaxPoints), count, count).Draw(t, "indexes"), coords}
		}
		a, b := leafOf(s.run), leafOf(s.embeddings)
		ends := rapid.SliceOf(rapid.Custom(func(t *rapid.T) uint16 {
			return uint16(rapid.IntRange(0, len(a.Indexes)-1).Draw(t, "a")*MaxRun + rapid.IntRange(0, len(b.Indexes)-1).Draw(t, "b"))
		})).Draw(t, "ends")
		got, want := make([]Pair, len(ends)+1), make([]Pair, len(ends)+1)
		measurePlainly(got, ends, a, b, s.axes)
		measurePortably(want, ends, a, b, s.axes)
		if !slices.Equal(got, want) {
			t.Fatalf("the pairs, and what follows them, are %v; want %v", got, want)
		}
	})
}

func TestVectorRankingsMatchThePortablePath(t *testing.T) {
	proptest.Check(t, proptest.Cases(200, 2000), func(t *rapid.T) {
		s, depth := drawPanelScene(t, metric.Euclidean, rapid.IntRange(2, 3).Draw(t, "dim")), rapid.IntRange(2, MaxRankingDepth).Draw(t, "depth")
		var got, want Ranking
		got.Reset(s.Space, s.panel, depth)
		want.Reset(s.Space, s.panel, depth)
		for number, run := range [][]float64{s.run, s.embeddings, s.embeddings[5*s.axes:]} {
			firstTag := uint32((MaxRankedRuns - 1 - number) * MaxRun)
			if got, want := got.show(run, s.mask, firstTag), want.showPortably(run, s.mask, firstTag); got != want {
				t.Fatalf("the worst rank is %x; want %x", got, want)
			}
		}
		for place := range depth {
			if !slices.Equal(got.ranks[place][:s.count], want.ranks[place][:s.count]) {
				t.Fatalf("place %d has %x; want %x", place, got.ranks[place][:s.count], want.ranks[place][:s.count])
			}
		}
	})
}
