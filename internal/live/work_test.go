package live

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/metric"
)

// loaded returns a seeded set of n points in the plane, with ids from "0".
func loaded(t testing.TB, family pointgen.Family, n int) *Set {
	t.Helper()
	plane, err := space.New(2, metric.Euclidean)
	if err != nil {
		t.Fatal(err)
	}
	s := New(plane, Hashed)
	s.seed = 1
	coords := family.Points(1, n, 2)
	for i := range n {
		s.Put(strconv.Itoa(i), coords[2*i:][:2])
	}
	return s
}

// settle waits until no rebuild is under way.
func settle(s *Set) {
	for s.Pending() != nil {
		<-s.Pending()
		s.Settle()
	}
}

// A rebuild costs about one distance for each point, so these two limits bound
// the work of a write by a constant.
func checkWork(t *testing.T, before, after Stats, writes int, mostRebuilds int64) {
	t.Helper()
	if rebuilds := after.Rebuilds - before.Rebuilds; rebuilds > mostRebuilds {
		t.Errorf("%d rebuilds, want at most %d", rebuilds, mostRebuilds)
	}
	if perWrite := (after.Distances - before.Distances) / int64(writes); perWrite > 100 {
		t.Errorf("%d distances for each write", perWrite)
	}
}

func TestNoOrderOfWritesDegradesTheGrid(t *testing.T) {
	const n, writes, crowd = 100_000, 50_000, 2500
	rng := rand.New(rand.NewPCG(2, 0))
	gathering := func(width float64) func(*Set, int) {
		return func(s *Set, i int) {
			spread := []float64{width, 1}[i/crowd%2]
			s.Put(strconv.Itoa(i%crowd), []float64{0.5 + spread*(rng.Float64()-0.5), 0.5 + spread*(rng.Float64()-0.5)})
		}
	}
	for name, c := range map[string]struct {
		write        func(s *Set, i int)
		mostRebuilds int64
	}{
		"converging": {func(s *Set, i int) {
			s.Put(strconv.Itoa(i%2), []float64{1e-7 * math.Pow(-0.99, float64(i)), 0.5})
		}, 1},
		"forming and parting": {func(s *Set, i int) {
			s.Put("0", []float64{s.Coords(1)[0] + []float64{1e-12, 0.1}[i%2], s.Coords(1)[1]})
		}, 1},
		"crowd": {gathering(1e-9), 1},
		"site":  {gathering(0), 1},
		"draining": {func(s *Set, _ int) {
			pair, _ := s.Closest()
			s.Delete(pair.A)
		}, 16},
	} {
		t.Run(name, func(t *testing.T) {
			s := loaded(t, pointgen.Uniform, n)
			before := s.Stats()
			for i := range writes {
				c.write(s, i)
			}
			checkWork(t, before, s.Stats(), writes, c.mostRebuilds)
		})
	}
}

func TestLoadingAnyFamilyTakesLinearWork(t *testing.T) {
	const n = 20000
	for _, family := range pointgen.Families {
		if family == pointgen.Tiny {
			continue // most gaps are below the filters' resolution
		}
		t.Run(string(family), func(t *testing.T) { checkWork(t, Stats{}, loaded(t, family, n).Stats(), n, 16) })
	}
}

func TestARebuildLeavesSitesAlone(t *testing.T) {
	const n = 20000
	s := loaded(t, pointgen.Uniform, n)
	for slot := range n {
		s.Put("twin of "+s.ID(slot), s.Coords(slot))
	}
	sites, closest := s.sites.latest, Pair{"0", "twin of 0", 0}
	s.Shrink()
	settle(s)
	if got, _ := s.Closest(); got != closest || s.sites.latest != sites {
		t.Errorf("Closest() = %v, want %v; %d sites were founded again", got, closest, s.sites.latest-sites)
	}
}

func TestManyDimensionsTightenWithoutRebuilding(t *testing.T) {
	const n, dim = 3000, 8
	sp, err := space.New(dim, metric.Euclidean)
	if err != nil {
		t.Fatal(err)
	}
	s, coords := New(sp, Hashed), pointgen.Uniform.Points(1, n, dim)
	s.seed = 1
	for i := range n {
		s.Put(strconv.Itoa(i), coords[i*dim:][:dim])
	}
	loaded := s.Stats()
	if loaded.Rebuilds > 1 || loaded.Reach > 0.5 {
		t.Errorf("after loading: %+v", loaded)
	}
	for range 400 { // past the last candidate within that reach
		want, err := s.Snapshot().Closest(t.Context())
		if got, _ := s.Closest(); err != nil || got != want {
			t.Fatalf("Closest() = %v, want %v (%v)", got, want, err)
		}
		if s.Stats().Rebuilds > loaded.Rebuilds {
			return
		}
		for _, id := range []string{want.A, want.B} {
			s.Delete(id)
		}
	}
	t.Error("the heap never ran dry")
}

func TestSmallQuestionsCopyFewPoints(t *testing.T) {
	for _, family := range []pointgen.Family{pointgen.Uniform, pointgen.Clustered, pointgen.Lattice, pointgen.Rounded} {
		s := loaded(t, family, 20000)
		if got := s.beginSnapshotClosest(10)().Len(); got > 250 {
			t.Errorf("%s: %d points copied for 10 pairs", family, got)
		}
		closest, _ := s.Closest()
		if got := s.beginSnapshotWithin(closest.Distance * 0.999)().Len(); closest.Distance > 0 && got > 0 {
			t.Errorf("%s: %d points copied for no pair", family, got)
		}
	}
}

func TestASteadyMoveAllocatesNothing(t *testing.T) {
	s, rng, coords := loaded(t, pointgen.Uniform, 20000), rand.New(rand.NewPCG(3, 0)), make([]float64, 2)
	allocations := testing.AllocsPerRun(2000, func() {
		settle(s) // A move is not steady while a rebuild follows it.
		coords[0], coords[1] = rng.Float64(), rng.Float64()
		s.Put(s.ID(rng.IntN(s.Len())), coords)
		s.Closest()
	})
	if allocations != 0 {
		t.Errorf("%v allocations for each move", allocations)
	}
}

func TestMemoryFollowsThePointsDown(t *testing.T) {
	const n, kept = 20000, 100
	s := loaded(t, pointgen.Uniform, 0)
	id := func(i int) string { return strings.Repeat("x", 100) + strconv.Itoa(i) }
	for i := range n {
		s.Put(id(i), []float64{float64(i), float64(i * i % 1000)})
	}
	s.treeOfLeaders() // must follow the ids as they move
	for i := kept; i < n; i++ {
		s.Delete(id(i))
	}
	if bytes := s.used + 8*(cap(s.coords)+cap(s.idRefs)); bytes > 3*chunkSize {
		t.Errorf("%d points hold %d bytes", kept, bytes)
	}
	for i := range kept {
		found, err := ask(s).InBox(t.Context(), []float64{float64(i), 0}, []float64{float64(i), 1000})
		if _, ok := s.Slot(id(i)); !ok || err != nil || len(found) != 1 || found[0] != id(i) {
			t.Fatalf("point %d is lost", i)
		}
	}
}

func TestLoaderRefusesARepeatedID(t *testing.T) {
	loader := NewLoader(loaded(t, pointgen.Uniform, 0).space, Hashed, 0)
	for i := range 200 {
		loader.Add([]byte(strconv.Itoa(i%199)), []float64{0, 0})
	}
	if _, err := loader.Finish(); err == nil || !strings.Contains(err.Error(), `"0"`) {
		t.Errorf("error %v, want one that names the id", err)
	}
}
