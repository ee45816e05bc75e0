package live

import (
	"cmp"
	"context"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/internal/proptest"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/metric"
)

func byRank(a, b Pair) int {
	if a.Distance != b.Distance {
		return cmp.Compare(a.Distance, b.Distance)
	}
	return cmp.Or(strings.Compare(a.A, b.A), strings.Compare(a.B, b.B))
}

// An unlocked is a source whose set nobody writes meanwhile.
type unlocked struct{ set *Set }

func (u unlocked) Hold() (*Set, error) { return u.set, nil }
func (unlocked) Release()              {}

func ask(s *Set) Questions[Pair, Neighbor] { return Questions[Pair, Neighbor]{Source: unlocked{s}} }

// A model does to a table of all distances what is done to a Set.
type model struct {
	*rapid.T
	set       *Set
	rng       *rand.Rand
	ids       []string    // every id that may be used, ascending
	points    [][]float64 // by index in ids; nil if absent
	distances [][]float64 // [i][j] for i < j
	// gate is locked to hold back what is built aside, so that the model says when it is done.
	gate sync.RWMutex
}

func newModel(t *rapid.T, sp *space.Space, n int) *model {
	m := &model{T: t, rng: rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "history"), 0)), points: make([][]float64, n)}
	m.set = New(sp, rapid.SampledFrom([]Kind{Hashed, BTree}).Draw(t, "kind"))
	m.set.seed = m.rng.Uint64()
	if m.rng.IntN(2) == 0 {
		m.set.tuning = tuning{minVisits: 16, maxSmallPoints: 8, beforeAside: func(context.Context) {
			m.gate.RLock()
			defer m.gate.RUnlock()
		}}
	}
	m.gate.Lock()
	t.Cleanup(m.gate.Unlock)
	for i := range n {
		m.ids, m.distances = append(m.ids, strconv.Itoa(i)), append(m.distances, make([]float64, n))
	}
	slices.Sort(m.ids)
	return m
}

// unhindered calls do with the gate open, and waits for all that is being built aside.
func (m *model) unhindered(do func()) {
	m.gate.Unlock()
	defer m.gate.Lock()
	do()
	if m.set.pending != nil {
		<-m.set.pending.done
	}
	if m.set.tree.building != nil {
		<-m.set.tree.building.done
	}
}

// beforeWrite now and then starts something aside, or lets it finish.
func (m *model) beforeWrite() {
	switch s, chance := m.set, m.rng.IntN(120); {
	case chance < 3 || s.pending != nil && s.pending.writes+2 > s.Len(): // The set would wait.
		m.unhindered(func() {})
	case s.schedule.batch:
	case chance == 3:
		_ = s.needTree()
	case chance == 4:
		s.Shrink()
	}
}

func (m *model) put(i int, coords []float64) {
	m.beforeWrite()
	m.set.Put(m.ids[i], coords)
	m.points[i] = coords
	for j, other := range m.points {
		if other != nil {
			m.distances[min(i, j)][max(i, j)] = m.set.space.Metric.Distance(coords, other)
		}
	}
}

func (m *model) delete(i int) {
	m.beforeWrite()
	if _, found := m.set.Delete(m.ids[i]); found != (m.points[i] != nil) {
		m.Fatalf("Delete(%s) = %v", m.ids[i], found)
	}
	m.points[i] = nil
}

// eachPair goes through the pairs in the order of their ids.
func (m *model) eachPair(visit func(i, j int, distance float64)) {
	for i, p := range m.points {
		for j := i + 1; p != nil && j < len(m.points); j++ {
			if m.points[j] != nil {
				visit(i, j, m.distances[i][j])
			}
		}
	}
}

// checkClosest returns one end of the closest pair, or -1.
func (m *model) checkClosest() int {
	want, end := Pair{}, -1
	m.eachPair(func(i, j int, distance float64) {
		if end < 0 || distance < want.Distance {
			want, end = Pair{m.ids[i], m.ids[j], distance}, []int{i, j}[m.rng.IntN(2)]
		}
	})
	if got, ok := m.set.Closest(); got != want || ok != (end >= 0) {
		m.Fatalf("Closest() = %v, %v; want %v", got, ok, want)
	}
	return end
}

func (m *model) checkContents() {
	n := 0
	for i, want := range m.points {
		slot, found := m.set.Slot(m.ids[i])
		if found != (want != nil) || found && (m.set.ID(slot) != m.ids[i] || !slices.Equal(m.set.Coords(slot), want)) {
			m.Fatalf("point %s is not stored as %v", m.ids[i], want)
		}
		if found {
			n++
		}
	}
	if m.set.Len() != n {
		m.Fatalf("Len() = %d, want %d", m.set.Len(), n)
	}
}

// closestPairs returns, in order, the k closest pairs and all that tie with the last.
func (m *model) closestPairs(k int) (pairs []Pair) {
	var distances []float64
	m.eachPair(func(_, _ int, distance float64) { distances = append(distances, distance) })
	slices.Sort(distances)
	m.eachPair(func(i, j int, distance float64) {
		if distance <= distances[min(k, len(distances))-1] {
			pairs = append(pairs, Pair{m.ids[i], m.ids[j], distance})
		}
	})
	slices.SortFunc(pairs, byRank)
	return pairs
}

func (m *model) checkPairs() {
	const most = 60
	all := m.closestPairs(most)
	for _, k := range []int{1, 2 + m.rng.IntN(4), 1 + m.rng.IntN(most)} {
		want := all[:min(k, len(all))]
		if got, err := ask(m.set).KClosest(m.Context(), k); err != nil || !slices.Equal(got, want) {
			m.Fatalf("KClosest(%d) = %v, %v; want %v", k, got, err, want)
		}
		if len(want) == 0 {
			return
		}
		eps := want[len(want)-1].Distance
		for len(want) < len(all) && all[len(want)].Distance == eps {
			want = all[:len(want)+1]
		}
		got := slices.SortedFunc(maps.Keys(maps.Collect(ask(m.set).PairsWithin(m.Context(), eps))), byRank)
		if !slices.Equal(got, want) {
			m.Fatalf("PairsWithin(%v) gave %d pairs that are not the %d wanted", eps, len(got), len(want))
		}
	}
}

func byNearness(a, b Neighbor) int {
	return cmp.Or(cmp.Compare(a.Distance, b.Distance), strings.Compare(a.ID, b.ID))
}

func (m *model) checkNeighbors(at []float64) {
	var all []Neighbor
	for i, p := range m.points {
		if p != nil {
			all = append(all, Neighbor{m.ids[i], m.set.space.Metric.Distance(at, p)})
		}
	}
	slices.SortFunc(all, byNearness)
	if len(all) == 0 {
		return
	}
	k := 1 + m.rng.IntN([]int{3, 12, 2 * len(all)}[m.rng.IntN(3)])
	if got, err := ask(m.set).Nearest(m.Context(), at, k); err != nil || !slices.Equal(got, all[:min(k, len(all))]) {
		m.Fatalf("Nearest(%v, %d) = %v, %v; want the first of %v", at, k, got, err, all)
	}
	if got := m.set.NearestOther(all[0].ID, at, all[len(all)-1].Distance); len(all) > 1 && got != all[1] {
		m.Fatalf("NearestOther(%s, %v) = %v, want %v", all[0].ID, at, got, all[1])
	}

	radius := all[m.rng.IntN(1+m.rng.IntN(len(all)))].Distance
	want := slices.DeleteFunc(all, func(n Neighbor) bool { return n.Distance > radius })
	if got, err := ask(m.set).Within(m.Context(), at, radius); err != nil || !slices.Equal(got, want) {
		m.Fatalf("Within(%v, %v) = %v, %v; want %v", at, radius, got, err, want)
	}
}

func (m *model) checkBox(a, b []float64) {
	lo, hi := slices.Clone(a), slices.Clone(b)
	for axis := range lo {
		if lo[axis] > hi[axis] && (m.set.space.Flat() || axis == 1) {
			lo[axis], hi[axis] = hi[axis], lo[axis]
		}
	}
	var want []string
	for i, p := range m.points {
		if p != nil && m.set.space.InBox(p, lo, hi) {
			want = append(want, m.ids[i])
		}
	}
	if got, err := ask(m.set).InBox(m.Context(), lo, hi); err != nil || !slices.Equal(got, want) {
		m.Fatalf("InBox(%v, %v) = %v, %v; want %v", lo, hi, got, err, want)
	}
}

func (m *model) reload() {
	loader := NewLoader(m.set.space, m.set.kind, 0)
	loader.set.seed, loader.set.tuning = m.rng.Uint64(), m.set.tuning
	for slot := range m.set.Len() {
		loader.Add([]byte(m.set.ID(slot)), m.set.Coords(slot))
	}
	var err error
	if m.set, err = loader.Finish(); err != nil {
		m.Fatal(err)
	}
}

// phase writes the points of one family, in one of several manners.
func (m *model) phase(manner string, places [][]float64) {
	switch manner {
	case "reload":
		m.reload()
	case "batch", "bulk":
		m.set.Begin(map[string]int{"batch": 1, "bulk": minBulkWrites}[manner])
		for _, p := range places {
			m.set.Expect(m.ids[:min(len(m.ids), MaxExpected)])
			m.put(m.rng.IntN(len(m.ids)), p)
			if m.rng.IntN(8) == 0 {
				m.delete(m.rng.IntN(len(m.ids)))
			}
		}
		m.set.End()
	case "drain":
		for range len(places) / 2 {
			if end := m.checkClosest(); end >= 0 {
				m.delete(end)
			}
		}
	default:
		for _, p := range places {
			if i := m.rng.IntN(len(m.ids)); manner == "churn" && m.rng.IntN(3) == 0 {
				m.delete(i)
			} else {
				m.put(i, p)
			}
			m.checkClosest()
		}
	}
}

// beginSnapshot returns a function that checks a snapshot of the points as they are now.
func (m *model) beginSnapshot() func() {
	finish, want := m.set.BeginSnapshot(), slices.Clone(m.points)
	return func() {
		snap, got := finish(), make([][]float64, len(want))
		for i := range snap.Len() {
			got[slices.Index(m.ids, snap.ID(i))] = snap.Coords(i)
		}
		if !slices.EqualFunc(got, want, slices.Equal) {
			m.Fatalf("a snapshot has %v, want %v", got, want)
		}
	}
}

func TestHistoriesMatchBruteForce(t *testing.T) {
	const n = 150
	manners := []string{"put", "churn", "drain", "bulk", "batch", "reload"}
	proptest.EachSpace(t, proptest.Cases(4, 10), func(t *rapid.T, metric metric.Metric, dim int) {
		sp, err := space.New(dim, metric)
		if err != nil {
			t.Fatal(err)
		}
		m := newModel(t, sp, n)
		for range 6 {
			family := pointgen.Families[m.rng.IntN(len(pointgen.Families))]
			places := slices.Collect(slices.Chunk(family.For(metric, m.rng.Uint64(), 2+m.rng.IntN(2*n), dim), dim))
			checkSnapshot := m.beginSnapshot()
			m.phase(manners[m.rng.IntN(len(manners))], places)
			checkSnapshot()
			m.checkClosest()
			m.checkContents()
			m.checkPairs()
			if m.rng.IntN(2) == 0 {
				m.unhindered(func() {
					m.checkNeighbors(places[m.rng.IntN(len(places))])
					m.checkBox(places[0], places[len(places)-1])
				})
			}
		}
	})
}
