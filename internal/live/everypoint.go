package live

import (
	"context"
	"slices"

	"github.com/cpdb/cpdb/internal/join"
	"github.com/cpdb/cpdb/internal/space"
)

// This file has the questions that have an answer for every point.

// snapshotAll checks a question's distance, and copies all the points.
func (q Questions[P, N]) snapshotAll(ctx context.Context, eps float64) (*Snapshot, error) {
	if err := space.CheckRadius(eps); err != nil {
		return nil, err
	}
	return q.snapshot(ctx, (*Set).BeginSnapshot)
}

// Neighbors returns, for each point A by id, its k nearest others within a distance.
func (q Questions[P, N]) Neighbors(ctx context.Context, k int, within float64) ([]P, error) {
	snap, err := q.snapshotAll(ctx, within)
	if err != nil {
		return nil, err
	}
	k, err = snap.pts.ClampNeighbors(k)
	if err != nil || k == 0 {
		return nil, err
	}
	order, err := snap.orderByID(ctx)
	if err != nil {
		return nil, err
	}
	nearest, err := join.Nearest[space.Pair](ctx, snap.join(), k, within)
	if err != nil {
		return nil, err
	}
	starts := make([]int, snap.Len()+1) // of each point's pairs
	for _, pair := range nearest {
		starts[pair.I+1]++
	}
	for i := range snap.Len() {
		starts[i+1] += starts[i]
	}
	pairs := make([]P, 0, len(nearest))
	for _, i := range order {
		for _, pair := range nearest[starts[i]:starts[i+1]] {
			pairs = append(pairs, P(snap.pair(pair)))
		}
	}
	return pairs, nil
}

// CountNeighbors returns how many others are within eps of each point.
func (q Questions[P, N]) CountNeighbors(ctx context.Context, eps float64) (map[string]int, error) {
	snap, err := q.snapshotAll(ctx, eps)
	if err != nil {
		return nil, err
	}
	counts, err := snap.join().CountNeighbors(ctx, eps)
	if err != nil {
		return nil, err
	}
	byID := make(map[string]int, len(counts))
	for i, count := range counts {
		byID[snap.ID(i)] = count
	}
	return byID, nil
}

// Thin goes through the points by id, and returns those that have no earlier one
// kept within eps.
func (q Questions[P, N]) Thin(ctx context.Context, eps float64) ([]string, error) {
	snap, err := q.snapshotAll(ctx, eps)
	if err != nil {
		return nil, err
	}
	order, err := snap.orderByID(ctx)
	if err != nil {
		return nil, err
	}
	kept, err := snap.join().Thin(ctx, eps, order)
	if err != nil {
		return nil, err
	}
	isKept := make([]bool, snap.Len())
	for _, i := range kept {
		isKept[i] = true
	}
	return snap.idsOf(slices.DeleteFunc(order, func(i int) bool { return !isKept[i] })), nil
}

// OneToOne takes the pairs within eps in order, skipping any with an end already taken.
func (q Questions[P, N]) OneToOne(ctx context.Context, eps float64) ([]P, error) {
	snap, err := q.snapshotWithin(ctx, eps)
	if err != nil {
		return nil, err
	}
	found, err := snap.join().OneToOne(ctx, eps)
	if err != nil {
		return nil, err
	}
	return pairsOf[P](snap, found), nil
}

// orderByID returns the indexes of the points, by ascending id.
func (s *Snapshot) orderByID(ctx context.Context) ([]int, error) {
	order := make([]int, s.Len())
	for i := range order {
		order[i] = i
	}
	return order, space.Sort(ctx, order, s.less)
}
