package live

import (
	"context"
	"math"
	"runtime"
	"slices"
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cpdb/cpdb/internal/pointgen"
)

// largeSet is enough points for work to go aside.
const largeSet = 40_000

// heldBack returns a large set whose goroutines wait until release is called.
func heldBack(t *testing.T) (s *Set, release func()) {
	s, gate := loaded(t, pointgen.Uniform, 0), make(chan struct{})
	coords := pointgen.Uniform.Points(1, largeSet, 2)
	s.Begin(largeSet)
	for i := range largeSet {
		s.Put(strconv.Itoa(i), coords[2*i:][:2])
	}
	s.End()
	s.tuning.beforeAside = func(ctx context.Context) {
		select {
		case <-gate:
		case <-ctx.Done():
		}
	}
	t.Cleanup(s.Stop)
	return s, func() { close(gate) }
}

// A metered is a source that knows whether it is held, and what is allocated while it is.
type metered struct {
	set       *Set
	held      bool
	allocated uint64
}

func allocatedSoFar() uint64 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.TotalAlloc
}

func (m *metered) Hold() (*Set, error) {
	m.held = true
	m.allocated -= allocatedSoFar()
	return m.set, nil
}

func (m *metered) Release() {
	m.held = false
	m.allocated += allocatedSoFar()
}

func checkClosest(t *testing.T, s *Set) Pair {
	t.Helper()
	want, err := s.Snapshot().Closest(t.Context())
	if got, _ := s.Closest(); err != nil || got != want {
		t.Fatalf("Closest() = %v, want %v (%v)", got, want, err)
	}
	return want
}

func TestTheFirstNearestWaitsForItsTreeAlone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, release := heldBack(t)
		source, answer := &metered{set: s}, make(chan []Neighbor, 1)
		q := Questions[Pair, Neighbor]{Source: source}

		impatient, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if _, err := q.InBox(impatient, []float64{0, 0}, []float64{1, 1}); err == nil {
			t.Error("InBox outlasted its context")
		}
		go func() {
			found, _ := q.Nearest(t.Context(), []float64{5, 5}, 1)
			answer <- found
		}()
		synctest.Wait()
		if source.held || source.allocated > chunkSize+largeSet { // Only the open chunk of ids is copied at once.
			t.Fatalf("the set is held (%v), or %d bytes were allocated while it was", source.held, source.allocated)
		}
		s.Put("gone", []float64{5, 5})
		s.Put("late", []float64{5, 6})
		s.Delete("gone")
		release()
		if got, want := <-answer, []Neighbor{{"late", 1}}; !slices.Equal(got, want) {
			t.Errorf("Nearest = %v, want %v", got, want)
		}
	})
}

func TestLargeAnswersAreFoundWithTheSetReleased(t *testing.T) {
	s, release := heldBack(t)
	release()
	s.tuning.minVisits = 0
	s.treeOfLeaders()
	ctx, origin := t.Context(), []float64{0, 0}
	type questions = Questions[Pair, Neighbor]
	for name, ask := range map[string]func(questions) (int, error){
		"Nearest":   func(q questions) (int, error) { return count(q.Nearest(ctx, origin, largeSet)) },
		"NearestTo": func(q questions) (int, error) { return count(q.NearestTo(ctx, "0", largeSet)) },
		"Within":    func(q questions) (int, error) { return count(q.Within(ctx, origin, 2)) },
		"InBox":     func(q questions) (int, error) { return count(q.InBox(ctx, origin, []float64{1, 1})) },
		"KClosest":  func(q questions) (int, error) { return count(q.KClosest(ctx, largeSet)) },
		"Neighbors": func(q questions) (int, error) { return count(q.Neighbors(ctx, 1, math.Inf(1))) },
	} {
		source := &metered{set: s}
		found, err := ask(questions{Source: source})
		// A copy of the points takes 24 bytes for each, and an answer at least 16.
		if err != nil || found < largeSet-1 || source.allocated > 8*largeSet {
			t.Errorf("%s found %d (%v), and allocated %d bytes with the set held", name, found, err, source.allocated)
		}
	}
}

func count[T any](found []T, err error) (int, error) { return len(found), err }

// The clock here is synctest's, on which only waiting takes time.
func TestWritesGoOnWhileTheGridIsRebuilt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, release := heldBack(t)
		before, tick := s.Stats(), largeSet*s.tuning.tickPerPoint
		deleteClosest := func() (waited time.Duration) {
			pair, _ := s.Closest()
			start, work := time.Now(), s.distances
			s.Delete(pair.A)
			waited = time.Since(start)
			if waited > tick || s.distances-work > 100 {
				t.Fatalf("a write waited %v and computed %d distances", waited, s.distances-work)
			}
			return waited
		}
		for s.Pending() == nil {
			deleteClosest()
		}
		margin := len(s.candidates.heap)
		if margin < largeSet/300 {
			t.Fatalf("the rebuild started with only %d candidates left", margin)
		}
		for range 20 {
			time.Sleep(tick)
			if waited := deleteClosest(); waited > 0 {
				t.Fatalf("one of a slow stream of writes waited %v", waited)
			}
		}
		var waited time.Duration
		for len(s.candidates.heap) > 0 {
			waited += deleteClosest()
		}
		if waited < time.Duration(margin/2)*tick {
			t.Errorf("%d candidates bought the rebuild only %v", margin, waited)
		}
		for range 3 { // The heap is empty, and the answers are still right.
			s.Delete(checkClosest(t, s).B)
		}

		release()
		settle(s)
		checkClosest(t, s)
		if after := s.Stats(); after.Rebuilds != before.Rebuilds+1 || len(s.candidates.heap) < largeSet/64 {
			t.Errorf("%+v became %+v, with %d candidates", before, after, len(s.candidates.heap))
		}
	})
}

func TestNoRebuildLeavesAWatchWithoutItsTree(t *testing.T) {
	for _, joinsFirst := range []bool{true, false} {
		s, release := heldBack(t)
		radius := s.reach.Radius
		prepare := func() {
			if err := ask(s).Prepare(t.Context(), radius); err != nil {
				t.Fatal(err)
			}
		}
		if joinsFirst {
			prepare()
		}
		// The points draw together, so that the next grid is far finer.
		s.Begin(1)
		for slot := range s.Len() {
			s.Put(s.ID(slot), []float64{s.Coords(slot)[0] / 100, s.Coords(slot)[1] / 100})
		}
		s.End()
		release()
		if !joinsFirst {
			prepare()
		}
		settle(s)
		if s.gridServes(radius) || s.tree.ready.Load() == nil {
			t.Errorf("the grid serves the radius (%v), or there is no tree", s.gridServes(radius))
		}
	}
}

func TestAHeapThatARebuildLeavesSmallIsNotLow(t *testing.T) {
	s, _ := heldBack(t)
	s.candidates.dropBeyond(checkClosest(t, s).Distance)
	if !s.heapIsLow() {
		t.Error("a heap that has fallen to one candidate is not low")
	}
	s.noteRebuild(s.Len(), len(s.candidates.heap))
	if s.heapIsLow() {
		t.Error("a heap is low that a rebuild has just given")
	}
}
