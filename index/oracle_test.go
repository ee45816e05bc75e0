package index_test

import (
	"cmp"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/index"
	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/internal/proptest"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/metric"
)

// An oracle has a tracker's points in a map, and answers by comparing them all.
type oracle struct {
	*rapid.T
	rng     *rand.Rand
	tracker *index.Tracker
	space   *space.Space
	points  map[string][]float64
}

func (o *oracle) ids() []string { return slices.Sorted(maps.Keys(o.points)) }

func (o *oracle) pairs() []index.Pair {
	var pairs []index.Pair
	ids := o.ids()
	for i, a := range ids {
		for _, b := range ids[i+1:] {
			pairs = append(pairs, index.Pair{A: a, B: b, Distance: o.space.Metric.Distance(o.points[a], o.points[b])})
		}
	}
	return slices.SortedFunc(slices.Values(pairs), byRank)
}

func byRank(a, b index.Pair) int {
	return cmp.Or(cmp.Compare(a.Distance, b.Distance), strings.Compare(a.A, b.A), strings.Compare(a.B, b.B))
}

func (o *oracle) neighbors(at []float64, except string) []index.Neighbor {
	var all []index.Neighbor
	for _, id := range o.ids() {
		if id != except {
			all = append(all, index.Neighbor{ID: id, Distance: o.space.Metric.Distance(at, o.points[id])})
		}
	}
	slices.SortStableFunc(all, func(a, b index.Neighbor) int { return cmp.Compare(a.Distance, b.Distance) })
	return all
}

func (o *oracle) groups(pairs []index.Pair) [][]string {
	first := map[string]string{} // the least id in each id's group
	for id := range o.points {
		first[id] = id
	}
	for changed := true; changed; {
		changed = false
		for _, p := range pairs {
			least := min(first[p.A], first[p.B])
			changed = changed || first[p.A] != first[p.B]
			first[p.A], first[p.B] = least, least
		}
	}
	var groups [][]string
	for _, leader := range o.ids() {
		if group := slices.DeleteFunc(o.ids(), func(id string) bool { return first[id] != leader }); len(group) > 1 {
			groups = append(groups, group)
		}
	}
	slices.SortStableFunc(groups, func(a, b []string) int { return len(b) - len(a) })
	return groups
}

// expect returns a function that compares an answer with want.
func expect[T any](o *oracle, question string, want []T) func([]T, error) {
	return func(got []T, err error) {
		o.Helper()
		if err != nil || len(got)+len(want) > 0 && !reflect.DeepEqual(got, want) {
			o.Fatalf("%s = %v, %v; want %v", question, got, err, want)
		}
	}
}

func firstOf[T any](all []T, k int) []T { return all[:min(k, len(all))] }

// write puts the places under random ids, with some deletes, singly or as one batch.
func (o *oracle) write(places [][]float64, asBatch bool) {
	var batch index.Batch
	for _, place := range places {
		id := strconv.Itoa(o.rng.IntN(90))
		if o.rng.IntN(6) == 0 {
			delete(o.points, id)
			batch.Delete(id)
			if !asBatch {
				o.tracker.Delete(id)
			}
			continue
		}
		o.points[id] = place
		batch.Put(id, place)
		if !asBatch {
			o.must(o.tracker.Put(id, place))
		}
	}
	if asBatch {
		o.must(o.tracker.Apply(&batch))
	}
}

func (o *oracle) checkContents() {
	if got := maps.Collect(o.tracker.All()); !reflect.DeepEqual(got, o.points) || o.tracker.Len() != len(got) {
		o.Fatalf("All() = %v, want %v", got, o.points)
	}
	for i := range 90 {
		id := strconv.Itoa(i)
		if got, ok := o.tracker.Get(id); !slices.Equal(got, o.points[id]) || ok != (got != nil) {
			o.Fatalf("Get(%s) = %v, %v; want %v", id, got, ok, o.points[id])
		}
	}
}

func (o *oracle) checkPairs() {
	ctx, all, k := o.Context(), o.pairs(), o.rng.IntN(60)
	expect(o, "KClosest", firstOf(all, k))(o.tracker.KClosest(ctx, k))
	if len(all) == 0 {
		return
	}
	eps := all[min(k, len(all)-1)].Distance
	if got, ok, err := o.tracker.CloserThan(eps); err != nil || ok != (all[0].Distance < eps) || ok && got != all[0] {
		o.Fatalf("CloserThan(%v) = %v, %v, %v; the closest is %v", eps, got, ok, err, all[0])
	}
	within := slices.DeleteFunc(all, func(p index.Pair) bool { return p.Distance > eps })
	var got []index.Pair
	for pair, err := range o.tracker.PairsWithin(ctx, eps) {
		o.must(err)
		got = append(got, pair)
	}
	expect(o, "PairsWithin", within)(slices.SortedFunc(slices.Values(got), byRank), nil)
	count, err := o.tracker.CountWithin(ctx, eps)
	expect(o, "CountWithin", []int64{int64(len(within))})([]int64{count}, err)
	expect(o, "Groups", o.groups(within))(o.tracker.Groups(ctx, eps))

	var matched []index.Pair
	taken := map[string]bool{}
	for _, p := range within {
		if !taken[p.A] && !taken[p.B] {
			matched, taken[p.A], taken[p.B] = append(matched, p), true, true
		}
	}
	expect(o, "OneToOne", matched)(o.tracker.OneToOne(ctx, eps))
	o.checkEveryPoint([]float64{eps, eps, math.Inf(1)}[o.rng.IntN(3)])
}

func (o *oracle) checkEveryPoint(eps float64) {
	var nearest []index.Pair
	var kept []string
	ctx, k, counts := o.Context(), o.rng.IntN(5), map[string]int{}
	for _, id := range o.ids() {
		near := slices.DeleteFunc(o.neighbors(o.points[id], id), func(n index.Neighbor) bool { return n.Distance > eps })
		for _, n := range firstOf(near, k) {
			nearest = append(nearest, index.Pair{A: id, B: n.ID, Distance: n.Distance})
		}
		counts[id] = len(near)
		if !slices.ContainsFunc(near, func(n index.Neighbor) bool { return slices.Contains(kept, n.ID) }) {
			kept = append(kept, id)
		}
	}
	expect(o, "Neighbors", nearest)(o.tracker.Neighbors(ctx, k, eps))
	expect(o, "Thin", kept)(o.tracker.Thin(ctx, eps))
	if got, err := o.tracker.CountNeighbors(ctx, eps); err != nil || !maps.Equal(got, counts) {
		o.Fatalf("CountNeighbors(%v) = %v, %v; want %v", eps, got, err, counts)
	}
}

func (o *oracle) checkPlace(at, corner []float64) {
	ctx, all, k := o.Context(), o.neighbors(at, ""), o.rng.IntN(20)
	expect(o, "Nearest", firstOf(all, k))(o.tracker.Nearest(ctx, at, k))
	if len(all) == 0 {
		return
	}
	some := all[o.rng.IntN(len(all))]
	expect(o, "NearestTo", firstOf(o.neighbors(o.points[some.ID], some.ID), k))(o.tracker.NearestTo(ctx, some.ID, k))
	within := slices.DeleteFunc(all, func(n index.Neighbor) bool { return n.Distance > some.Distance })
	expect(o, "Within", within)(o.tracker.Within(ctx, at, some.Distance))

	lo, hi := slices.Clone(at), slices.Clone(corner)
	for axis := range lo {
		if lo[axis] > hi[axis] && (o.space.Metric != metric.Geo || axis == 1) {
			lo[axis], hi[axis] = hi[axis], lo[axis]
		}
	}
	inside := slices.DeleteFunc(o.ids(), func(id string) bool { return !o.space.InBox(o.points[id], lo, hi) })
	expect(o, "InBox", inside)(o.tracker.InBox(ctx, lo, hi))
}

func TestEveryQuestionMatchesBruteForce(t *testing.T) {
	proptest.EachSpace(t, 3, func(t *rapid.T, m metric.Metric, dim int) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "history"), 0))
		o := &oracle{T: t, rng: rng, points: map[string][]float64{}}
		var err error
		o.space, err = space.New(dim, m)
		o.must(err)
		o.tracker, err = index.New(index.Options{Metric: m, Kind: index.Kind(rng.IntN(2))})
		o.must(err)
		for range 3 {
			family := pointgen.Families[rng.IntN(len(pointgen.Families))]
			count := []int{2, 40, 150, 1100}[rng.IntN(4)] // the last is enough for a batch to go in bulk
			places := slices.Collect(slices.Chunk(family.For(m, rng.Uint64(), count, dim), dim))
			o.write(places, count > 1000 || rng.IntN(2) == 0)
			o.checkContents()
			o.checkPairs()
			o.checkPlace(places[rng.IntN(count)], places[rng.IntN(count)])
		}
	})
}

func (o *oracle) must(err error) {
	o.Helper()
	if err != nil {
		o.Fatal(err)
	}
}
