package live

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cpdb/cpdb/internal/space"
)

// This file has the questions about one place. Each first searches the set. If
// that meets more points than maxVisits, it scans a snapshot instead.

// A Neighbor is a point and its distance from some place.
type Neighbor struct {
	ID       string
	Distance float64
}

// maxVisits is how many points a search may meet. It takes about as long as
// scanning them all would.
func (s *Set) maxVisits() int { return s.tuning.minVisits + s.Len()/16 }

// visitsPerNearest is about how many points a search meets for each of the k
// nearest, as its radius shrinks.
const visitsPerNearest = 8

var errTooManyPoints = space.Invalidf("the result has more than %d points (ask for less, or go through All)", space.MaxResults)

// Nearest returns the k points nearest to a place, by distance and then id.
func (q Questions[P, N]) Nearest(ctx context.Context, at []float64, k int) ([]N, error) {
	return q.nearest(ctx, k, func(s *Set) ([]float64, int, error) { return at, -1, q.checkPlace(s, at) })
}

// NearestTo is Nearest for the place of a point, which is left out.
func (q Questions[P, N]) NearestTo(ctx context.Context, id string, k int) ([]N, error) {
	return q.nearest(ctx, k, func(s *Set) ([]float64, int, error) {
		slot, ok := s.Slot(id)
		if !ok {
			return nil, 0, NotFound(id)
		}
		return s.Coords(slot), slot, nil
	})
}

// nearest asks about the place that locate returns, and leaves out the slot that it returns.
func (q Questions[P, N]) nearest(ctx context.Context, k int, locate func(*Set) ([]float64, int, error)) (found []N, err error) {
	var scan func() ([]N, error)
	err = q.view(ctx, func(s *Set) error {
		at, except, err := locate(s)
		count := min(k, s.Len())
		switch {
		case err != nil || count == 0:
			return err
		case k < 0:
			return space.Invalidf("k is %d, and must not be negative", k)
		case count > space.MaxResults:
			return errTooManyPoints
		case count <= s.maxVisits()/visitsPerNearest:
			if pending := s.needSearch(math.Inf(1)); pending != nil {
				return pending
			}
			best := space.NewBest(&s.order, count)
			if s.offerNearest(best, at, math.Inf(1), except, s.maxVisits()) {
				found, err = sortedNeighbors[N](ctx, &s.idList, best)
				return err
			}
		}
		finish, place := s.BeginSnapshot(), slices.Clone(at)
		scan = func() ([]N, error) { return scanNearest[N](ctx, finish(), place, count, except) }
		return nil
	})
	if scan != nil {
		return scan()
	}
	return found, err
}

func scanNearest[N neighborType](ctx context.Context, snap *Snapshot, at []float64, k, except int) ([]N, error) {
	best := space.NewBest(&snap.pts, k)
	err := snap.scan(ctx, func(i int, coords []float64) error {
		if i != except {
			best.Offer(i, i, snap.pts.Metric.Distance(at, coords))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return sortedNeighbors[N](ctx, &snap.idList, best)
}

// sortedNeighbors returns the points that best holds, each as a pair with itself.
func sortedNeighbors[N neighborType](ctx context.Context, ids *idList, best *space.Best) ([]N, error) {
	pairs, err := best.Sorted(ctx)
	if err != nil {
		return nil, err
	}
	neighbors := make([]N, len(pairs))
	for i, pair := range pairs {
		neighbors[i] = N(Neighbor{ids.ID(pair.I), pair.Distance})
	}
	return neighbors, nil
}

// Within returns the points within radius of a place, by distance and then id.
func (q Questions[P, N]) Within(ctx context.Context, at []float64, radius float64) ([]N, error) {
	if err := space.CheckRadius(radius); err != nil {
		return nil, err
	}
	var finish BegunSnapshot
	found := make([]Neighbor, 0, fewNeighbors)
	err := q.view(ctx, func(s *Set) error {
		if err := q.checkPlace(s, at); err != nil || s.Len() == 0 {
			return err
		}
		if pending := s.needSearch(radius); pending != nil {
			return pending
		}
		limit := min(s.maxVisits(), space.MaxResults)
		s.eachWithin(at, s.space.Scope(radius), func(point treeKey, distance float64) bool {
			found = append(found, Neighbor{s.text(point.id), distance})
			return len(found) < limit
		})
		if len(found) == limit {
			finish = s.BeginSnapshot()
		}
		return nil
	})
	if finish != nil {
		snap := finish()
		found = found[:0]
		err = snap.scan(ctx, func(i int, coords []float64) error {
			if distance := snap.pts.Metric.Distance(at, coords); distance <= radius {
				found = append(found, Neighbor{snap.ID(i), distance})
			}
			return checkResultSize(len(found))
		})
	}
	if err != nil || len(found) == 0 {
		return nil, err
	}
	sorted := presorted[N](found)
	err = space.Sort(ctx, sorted, func(first, second N) bool {
		a, b := Neighbor(first), Neighbor(second)
		return a.Distance < b.Distance || a.Distance == b.Distance && a.ID < b.ID
	})
	if err != nil {
		return nil, err
	}
	return sorted, nil
}

// fewNeighbors is how many are gathered on the stack. It is a power of two.
const fewNeighbors = 32

// presorted returns a copy of found. If they are few it is all but sorted, and
// without the branches whose misses would be a tenth of a whole query: a key is
// a distance's bits, which order as distances do, with an index in the last few.
func presorted[N neighborType](found []Neighbor) []N {
	sorted := make([]N, len(found))
	if len(found) > fewNeighbors {
		for i, n := range found {
			sorted[i] = N(n)
		}
		return sorted
	}
	var keys [fewNeighbors]uint64
	for i, n := range found {
		key := math.Float64bits(n.Distance)&^(fewNeighbors-1) | uint64(i)
		for j, other := range keys[:i] {
			keys[j], key = min(key, other), max(key, other)
		}
		keys[i] = key
	}
	for i := range sorted {
		sorted[i] = N(found[keys[i]%fewNeighbors])
	}
	return sorted
}

// InBox returns, in order, the ids of the points in a box or on its edge.
func (q Questions[P, N]) InBox(ctx context.Context, lo, hi []float64) ([]string, error) {
	var finish BegunSnapshot
	var found []string
	err := q.view(ctx, func(s *Set) error {
		sp, err := q.spaceFor(s, lo)
		if err != nil {
			return err
		}
		if err := sp.CheckBox(lo, hi); err != nil || s.Len() == 0 {
			return err
		}
		if pending := s.needTree(); pending != nil {
			return pending
		}
		limit := min(s.maxVisits(), space.MaxResults)
		s.eachInBox(lo, hi, func(point treeKey) bool {
			found = append(found, s.text(point.id))
			return len(found) < limit
		})
		if len(found) == limit {
			finish = s.BeginSnapshot()
		}
		return nil
	})
	if finish != nil {
		snap := finish()
		found = found[:0]
		err = snap.scan(ctx, func(i int, coords []float64) error {
			if snap.pts.InBox(coords, lo, hi) {
				found = append(found, snap.ID(i))
			}
			return checkResultSize(len(found))
		})
	}
	if err == nil {
		err = space.Sort(ctx, found, cmp.Less)
	}
	if err != nil {
		return nil, err
	}
	return found, nil
}

func checkResultSize(points int) error {
	if points > space.MaxResults {
		return errTooManyPoints
	}
	return nil
}

// Prepare readies the set for searches of a radius in the course of writes, which
// would otherwise have to wait for a tree.
func (q Questions[P, N]) Prepare(ctx context.Context, radius float64) error {
	return q.view(ctx, func(s *Set) error {
		s.tree.mu.Lock() // Other readers may be here too.
		isWidest := radius > s.widestSearch
		s.widestSearch = max(s.widestSearch, radius)
		s.tree.mu.Unlock()
		pending := s.needSearch(radius)
		if isWidest && s.pending != nil { // That rebuild has not heard of this radius.
			pending = s.needLazyTree()
		}
		if pending != nil {
			return pending
		}
		return nil
	})
}
