package live

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/internal/proptest"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/metric"
)

// A reader keeps the pairs that it has seen enter, with their last distances.
type reader struct {
	generation Generation
	in         map[[2]int]float64
}

// advance returns what a reader with a watch of its own would be told now.
func (r *reader) advance(m *model, rule Rule) []Crossing {
	var crossings []Crossing
	cross := func(ends [2]int, distance float64, enters bool) {
		crossings = append(crossings, Crossing{Pair: Pair{m.ids[ends[0]], m.ids[ends[1]], distance}, Enters: enters})
	}
	for ends, last := range r.in {
		if m.points[ends[0]] == nil || m.points[ends[1]] == nil {
			cross(ends, last, false)
			delete(r.in, ends)
		}
	}
	m.eachPair(func(i, j int, distance float64) {
		ends := [2]int{i, j}
		switch _, in := r.in[ends]; {
		case in && distance > rule.Leave:
			cross(ends, distance, false)
			delete(r.in, ends)
		case in:
			r.in[ends] = distance
		case distance <= rule.Enter:
			cross(ends, distance, true)
			r.in[ends] = distance
		}
	})
	slices.SortFunc(crossings, func(a, b Crossing) int {
		if a.Enters == b.Enters {
			return byRank(a.Pair, b.Pair)
		}
		return map[bool]int{false: -1, true: 1}[a.Enters]
	})
	return crossings
}

func (m *model) join(w *Watch) *reader {
	generation, findPairs := w.Join(m.set)
	r := &reader{generation, map[[2]int]float64{}}
	want := r.advance(m, w.rule)
	got, err := findPairs(m.Context())
	if err != nil || got.Len() != len(want) {
		m.Fatalf("a reader starts with %d pairs, want %d (%v)", got.Len(), len(want), err)
	}
	for i := range want {
		if got.At(i) != want[i].Pair {
			m.Fatalf("first pair %d is %v, want %v", i, got.At(i), want[i].Pair)
		}
	}
	return r
}

func TestEveryReaderOfAWatchSeesWhatBruteForceDoes(t *testing.T) {
	const n = 90
	proptest.EachSpace(t, 2, func(t *rapid.T, metric metric.Metric, dim int) {
		sp, err := space.New(dim, metric)
		if err != nil {
			t.Fatal(err)
		}
		m := newModel(t, sp, n)
		family := pointgen.Families[m.rng.IntN(len(pointgen.Families))]
		places := slices.Collect(slices.Chunk(family.For(metric, m.rng.Uint64(), 2*n, dim), dim))
		var gaps []float64
		for _, p := range places {
			gaps = append(gaps, metric.Distance(places[0], p))
		}
		slices.Sort(gaps)
		enter := m.rng.IntN(20)
		rule := Rule{gaps[enter], []float64{gaps[enter], gaps[enter+10], gaps[n], math.Inf(1)}[m.rng.IntN(4)]}

		w := NewWatch(rule, nil, space.MaxResults)
		readers := []*reader{m.join(w)}
		for range 16 {
			writes := []int{1, 1, 3, 10, 2 * n}[m.rng.IntN(5)]
			m.set.RecordChanges(true)
			m.set.Begin([]int{1, 1, minBulkWrites}[m.rng.IntN(3)])
			before := slices.Clone(m.points)
			for range writes {
				if i := m.rng.IntN(n); m.rng.IntN(8) == 0 {
					m.delete(i)
				} else {
					m.put(i, places[m.rng.IntN(len(places))])
				}
			}
			for i, place := range before { // Some come back, to find that others have come near.
				if place != nil && !slices.Equal(place, m.points[i]) && m.rng.IntN(4) == 0 {
					m.put(i, place)
				}
			}
			m.set.End()
			for _, held := range m.set.candidates.heap { // A put may have looked further.
				if held.distance > m.set.reach.Radius {
					t.Fatalf("a candidate is %v apart, beyond the reach of %v", held.distance, m.set.reach.Radius)
				}
			}
			var all []Crossing
			m.unhindered(func() { all, err = w.Update(m.set, math.MaxInt) })
			for _, r := range readers {
				var got []Crossing
				for _, c := range all {
					if c.For.Has(r.generation) {
						got = append(got, Crossing{Pair: c.Pair, Enters: c.Enters})
					}
				}
				if want := r.advance(m, rule); err != nil || !slices.Equal(got, want) {
					t.Fatalf("generation %d under %v is told %v, %v; want %v", r.generation, rule, got, err, want)
				}
			}
			if m.rng.IntN(8) == 0 {
				readers = append(readers, m.join(w))
			}
		}
		if count, _ := ask(m.set).CountWithin(t.Context(), rule.Enter); w.atStart.Load()+w.gained != count {
			t.Fatalf("the watch counts %d pairs, want %d", w.atStart.Load()+w.gained, count)
		}
	})
}

func TestAWatchGivesUpAtItsLimits(t *testing.T) {
	const n = 500
	for _, c := range []struct {
		atStart int64
		limit   int
		want    error
	}{{0, 100, ErrTooManyCrossings}, {space.MaxResults - 100, math.MaxInt, ErrTooManyPairs}} {
		s, w := loaded(t, pointgen.Uniform, 0), NewWatch(Rule{1, 1}, nil, space.MaxResults)
		w.atStart.Store(c.atStart)
		s.RecordChanges(true)
		for i := range n {
			s.Put(strconv.Itoa(i), []float64{0, 0})
		}
		if _, err := w.Update(s, c.limit); !errors.Is(err, c.want) || len(w.crossings)-1 > c.limit {
			t.Errorf("error %v after %d crossings, want %v", err, len(w.crossings), c.want)
		}
	}
}

func TestNoSearchIsMadeWhereAnUnpairedPointWas(t *testing.T) {
	const deleted = -1
	s, w := loaded(t, pointgen.Uniform, 0), NewWatch(Rule{1, 1}, nil, space.MaxResults)
	for i, step := range []struct {
		id                  string
		x                   float64
		searches, crossings int
	}{
		{"a", 0, 0, 0}, {"b", 5, 0, 0}, {"a", 2, 0, 0},
		{"b", 3, 0, 1}, {"a", 0, 1, 1}, // a is paired by another's move.
		{"b", 9, 1, 0}, {"b", 8, 0, 0}, // b learns that it is not only when it moves.
		{"c", 9, 0, 1}, {"a", deleted, 0, 0}, {"c", 20, 1, 1}, // c takes the slot of a, which was unpaired.
	} {
		s.RecordChanges(true)
		if step.x == deleted {
			s.Delete(step.id)
		} else {
			s.Put(step.id, []float64{step.x, 0})
		}
		crossings, err := w.Update(s, math.MaxInt)
		if err != nil || len(w.departures) != step.searches || len(crossings) != step.crossings {
			t.Fatalf("step %d, %+v: %d searches and crossings %v, %v", i, step, len(w.departures), crossings, err)
		}
	}
}

func TestAPointThatIsPutWithNothingNearDoesNotSearch(t *testing.T) {
	const n = 4000
	s := loaded(t, pointgen.Uniform, n)
	within := 1.25 * s.reach.Radius // The reach alone would not do.
	w := NewWatch(Rule{within, within}, nil, space.MaxResults)
	for _, first := range []*Watch{NewWatch(Rule{1, 1}, nil, space.MaxResults), w} { // A wide watch is no hindrance.
		if _, err := first.Update(s, math.MaxInt); err != nil {
			t.Fatal(err)
		}
	}
	for i, step := range []struct {
		id       string
		x        float64 // in units of the watched distance, far from the others
		searches bool
	}{{"a", 0, false}, {"b", 1.1, false}, {"b", 0.9, true}, {"c", 0, true}, {"a", -2, false}} {
		s.RecordChanges(true)
		s.Put(step.id, []float64{step.x * within, -1})
		if _, err := w.Update(s, math.MaxInt); err != nil || w.searches(&w.arrivals[0]) != step.searches {
			t.Fatalf("step %d, %+v: the clearance is %v of the distance, %v", i, step, w.arrivals[0].clearance/within, err)
		}
	}
}

func TestAPointThatComesBackFindsOneThatCameMeanwhile(t *testing.T) {
	for how, leave := range map[string]func(*Set){
		"moved":   func(s *Set) { s.Put("a", []float64{9, 0}) },
		"deleted": func(s *Set) { s.Delete("a") },
	} {
		s, w := loaded(t, pointgen.Uniform, 0), NewWatch(Rule{1, 1}, nil, space.MaxResults)
		s.Put("a", []float64{0, 0})
		s.Put("b", []float64{5, 0})
		s.Put("last", []float64{20, 0})
		s.RecordChanges(true)
		leave(s)
		s.Put("b", []float64{1, 0})
		s.Put("a", []float64{0, 0})
		want := []Crossing{{Pair{"a", "b", 1}, true, Everyone}}
		if got, err := w.Update(s, math.MaxInt); err != nil || !slices.Equal(got, want) {
			t.Errorf("a point that was %s makes %v, %v; want %v", how, got, err, want)
		}
	}
}
