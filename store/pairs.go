package store

import (
	"context"
	"iter"

	"github.com/cpdb/cpdb/index"
	"github.com/cpdb/cpdb/internal/space"
)

// A Pair is two points by id, A before B, and the distance between them.
type Pair = index.Pair

// Closest returns the closest pair, or [ErrTooFewPoints]. It takes constant time,
// and waits for no other call.
func (db *DB) Closest() (Pair, error) {
	switch now := db.summary.Load(); {
	case now == nil:
		return Pair{}, ErrClosed
	case now.points < 2:
		return Pair{}, ErrTooFewPoints
	default:
		return now.closest, nil
	}
}

// CloserThan reports whether any pair is less than eps apart, and if so returns
// the closest. It takes constant time, and waits for no other call.
func (db *DB) CloserThan(eps float64) (pair Pair, ok bool, err error) {
	if err := space.CheckRadius(eps); err != nil {
		return Pair{}, false, err
	}
	switch now := db.summary.Load(); {
	case now == nil:
		return Pair{}, false, ErrClosed
	case now.points >= 2 && now.closest.Distance < eps:
		return now.closest, true, nil
	default:
		return Pair{}, false, nil
	}
}

// KClosest returns the k closest pairs in order, or all if there are fewer. A
// result of more than [MaxResults] pairs is refused.
func (db *DB) KClosest(ctx context.Context, k int) ([]Pair, error) {
	return db.questions().KClosest(ctx, k)
}

// PairsWithin yields every pair at most eps apart, in no promised order. Its
// memory does not grow with the number of pairs.
func (db *DB) PairsWithin(ctx context.Context, eps float64) iter.Seq2[Pair, error] {
	return db.questions().PairsWithin(ctx, eps)
}

// CountWithin returns how many pairs are at most eps apart.
func (db *DB) CountWithin(ctx context.Context, eps float64) (int64, error) {
	return db.questions().CountWithin(ctx, eps)
}

// Groups returns the sets of two or more points that are chained by pairs at
// most eps apart: largest first, each with its ids in order. With eps 0 they are
// the points that share a place.
func (db *DB) Groups(ctx context.Context, eps float64) ([][]string, error) {
	return db.questions().Groups(ctx, eps)
}
