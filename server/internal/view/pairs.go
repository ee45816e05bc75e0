package view

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/cpdb/cpdb/internal/join"
	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/internal/space"
)

// A Pair is two points, of which A has the lesser id.
type Pair struct {
	A        Point   `json:"a"`
	B        Point   `json:"b"`
	Distance float64 `json:"distance"`
}

// Pairs are the closest of some pairs in view, in order.
type Pairs struct {
	List []Pair `json:"list"`
	More bool   `json:"more"` // whether the limit left some out
}

// An Alert is a stored alert, with the pairs in view that have entered it and not left.
type Alert struct {
	Name    string  `json:"name"`
	Within  float64 `json:"within"`
	Total   int     `json:"total"` // of its pairs, in view or not
	Stopped bool    `json:"stopped"`
	Pairs
}

func (f *frame) pair(p space.Pair) Pair { return Pair{f.point(p.I), f.point(p.J), p.Distance} }

func (f *frame) pairsWithin(ctx context.Context, distance float64, limit int) (Pairs, error) {
	best := space.NewBest(f.pts, limit+1)
	if distance >= 0 {
		if err := f.offerWithin(ctx, best, limit+1, distance, nil); err != nil {
			return Pairs{}, err
		}
	}
	return f.list(best, limit), nil
}

func (f *frame) pairsOfAlert(ctx context.Context, a live.SceneAlert, limit int) (Pairs, error) {
	best := space.NewBest(f.pts, limit+1)
	if a.Pairs == 0 {
		return f.list(best, limit), nil
	}
	if err := f.offerWithin(ctx, best, limit+1, a.Enter, a.Match); err != nil {
		return Pairs{}, err
	}
	for pair := range a.Lingering {
		if i, j := int(pair.Low), int(pair.High); f.has(i) || f.has(j) {
			best.Offer(i, j, f.pts.Distance(i, j))
		}
	}
	return f.list(best, limit), nil
}

func (f *frame) list(best *space.Best, limit int) Pairs {
	found := best.Drain()
	pairs := Pairs{List: []Pair{}, More: len(found) > limit}
	for _, pair := range found[:min(len(found), limit)] {
		pairs.List = append(pairs.List, f.pair(pair))
	}
	return pairs
}

// offerWithin offers best at least the k closest pairs in view that are within a
// distance, and that match if that is not nil. Those inside the box go first, since
// they often leave only a thin margin in which to look for those that cross its edge.
func (f *frame) offerWithin(ctx context.Context, best *space.Best, k int, distance float64, match func(i, j int) bool) error {
	if len(f.inside) == 0 {
		return nil
	}
	offer := func(slots []int, split int) error {
		// One worker leaves the other processors to the writers.
		j := join.New(f.subset(slots, split), join.Config{Workers: 1, Seed: rand.Uint64()})
		if match != nil {
			return j.EachWithin(ctx, distance, func(p space.Pair) bool {
				if a, b := slots[p.I], slots[p.J]; best.Admits(a, b, p.Distance) && match(a, b) {
					best.Offer(a, b, p.Distance)
				}
				return true
			})
		}
		pairs, err := j.KClosestWithin(ctx, k, distance)
		for _, p := range pairs {
			best.Offer(slots[p.I], slots[p.J], p.Distance)
		}
		return err
	}
	if err := offer(f.inside, 0); err != nil {
		return err
	}
	distance = min(distance, best.Bound())
	outside := f.around(distance)
	if len(outside) == 0 {
		return nil
	}
	return offer(slices.Concat(f.inside, outside), len(f.inside))
}

// subset returns some points, which still rank by id. Unless split is 0, a second set begins there.
func (f *frame) subset(slots []int, split int) space.Points {
	if len(slots) == f.pts.Len() && split == 0 {
		return *f.pts
	}
	subset := space.Points{
		Space: f.pts.Space, Coords: make([]float64, 0, len(slots)*f.pts.Dim), Split: split,
		Less: func(i, j int) bool { return f.pts.Before(slots[i], slots[j]) },
	}
	for _, slot := range slots {
		subset.Coords = append(subset.Coords, f.pts.At(slot)...)
	}
	return subset
}
