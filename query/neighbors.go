package query

import (
	"context"

	"github.com/cpdb/cpdb/internal/join"
	"github.com/cpdb/cpdb/internal/space"
)

// Nearest returns, for each point I in order, its k nearest others J, by
// (Distance, J). With [Against] they come from the other set. A point has fewer
// pairs, or none, if fewer meet the conditions or lie within [WithMaxDistance].
//
// Unless k is 1, k times the number of points may be at most [MaxResults].
func Nearest(ctx context.Context, pts Points, k int, opts ...Option) ([]Pair, error) {
	q, err := newQuestion(askNearest, pts, noLimit, opts)
	if err != nil {
		return nil, err
	}
	defer q.report()
	k, err = q.pts.ClampNeighbors(k)
	if err != nil {
		return nil, err
	}
	if k == 0 {
		return nil, ctx.Err()
	}
	return join.Nearest[Pair](ctx, q.join, k, q.radius)
}

// CountNeighbors returns, for each point, how many others are within eps of
// it. With [Against] it counts those of the other set. It counts dense clusters
// whole, without visiting their pairs.
func CountNeighbors(ctx context.Context, pts Points, eps float64, opts ...Option) ([]int, error) {
	q, err := newQuestion(askCountNeighbors, pts, eps, opts)
	if err != nil {
		return nil, err
	}
	defer q.report()
	return q.join.CountNeighbors(ctx, q.radius)
}

// Thin drops near duplicates, and returns the indexes of the points kept,
// ascending. It goes through the points by index, or as [WithOrder] says, and
// keeps each unless a kept one is within eps. Unlike [Groups] it follows no
// chains: every point that is dropped is within eps of one that is kept.
//
// With [Against] it keeps the points that have none of the other set within eps.
func Thin(ctx context.Context, pts Points, eps float64, opts ...Option) ([]int, error) {
	q, err := newQuestion(askThin, pts, eps, opts)
	if err != nil {
		return nil, err
	}
	defer q.report()
	var order []int
	if q.order != nil {
		order = *q.order
		if err := checkOrder(order, q.pts.FirstLen()); err != nil {
			return nil, err
		}
	}
	return q.join.Thin(ctx, q.radius, order)
}

func checkOrder(order []int, points int) error {
	if len(order) != points {
		return space.Invalidf("WithOrder has %d indexes for %d points", len(order), points)
	}
	seen := make([]bool, points)
	for _, i := range order {
		if i < 0 || i >= points || seen[i] {
			return space.Invalidf("WithOrder has %d twice or out of range: it takes each index from 0 to %d once", i, points-1)
		}
		seen[i] = true
	}
	return nil
}

// OneToOne matches points: it takes the pairs within eps in rank order,
// skipping any that has an end already taken. Its work follows the number of
// points, however many pairs are within eps.
func OneToOne(ctx context.Context, pts Points, eps float64, opts ...Option) ([]Pair, error) {
	q, err := newQuestion(askOneToOne, pts, eps, opts)
	if err != nil {
		return nil, err
	}
	defer q.report()
	return q.exportAll(q.join.OneToOne(ctx, q.radius))
}
