package live

import (
	"context"
	"slices"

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
	pairs, starts := make([]P, snap.Len()*k), make([]int, snap.Len())
	for rank, i := range order {
		starts[i] = rank * k
	}
	err = snap.join().Nearest(ctx, k, within, func(i int, nearest []space.Pair) {
		for rank, pair := range nearest {
			pairs[starts[i]+rank] = P(snap.pair(pair))
		}
	})
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(pairs, func(unused P) bool { return Pair(unused).A == "" }), nil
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
