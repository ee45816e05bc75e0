package index

import (
	"context"
	"iter"

	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/internal/space"
)

// A Pair is two ids, with A < B bytewise. Pairs rank by (Distance, A, B).
type Pair struct {
	A, B     string
	Distance float64
}

// A Neighbor is a point, by id, and its distance from some place.
type Neighbor struct {
	ID       string
	Distance float64
}

// Closest returns the closest pair, in constant time. It reports false if
// there are fewer than two points.
func (t *Tracker) Closest() (Pair, bool) {
	if t.set == nil {
		return Pair{}, false
	}
	pair, ok := t.set.Closest()
	return Pair(pair), ok
}

// CloserThan reports whether any pair is less than eps apart, and if so returns
// the closest. It takes constant time.
func (t *Tracker) CloserThan(eps float64) (pair Pair, ok bool, err error) {
	if err := space.CheckRadius(eps); err != nil {
		return Pair{}, false, err
	}
	if pair, ok := t.Closest(); ok && pair.Distance < eps {
		return pair, true, nil
	}
	return Pair{}, false, nil
}

// KClosest returns the k closest pairs in order, or all if there are fewer. A
// result of more than [MaxResults] pairs is refused.
func (t *Tracker) KClosest(ctx context.Context, k int) ([]Pair, error) {
	return t.questions().KClosest(ctx, k)
}

// PairsWithin yields every pair at most eps apart, in no promised order. Its
// memory does not grow with the number of pairs. An error is the last thing that
// it yields.
func (t *Tracker) PairsWithin(ctx context.Context, eps float64) iter.Seq2[Pair, error] {
	return t.questions().PairsWithin(ctx, eps)
}

// CountWithin returns how many pairs are at most eps apart.
func (t *Tracker) CountWithin(ctx context.Context, eps float64) (int64, error) {
	return t.questions().CountWithin(ctx, eps)
}

// Groups returns the sets of two or more points that are chained by pairs at
// most eps apart: largest first, each with its ids in order. With eps 0 they are
// the points that share a place.
func (t *Tracker) Groups(ctx context.Context, eps float64) ([][]string, error) {
	return t.questions().Groups(ctx, eps)
}

// Nearest returns the k points nearest to a place, or all if there are fewer,
// in order of distance and then id.
func (t *Tracker) Nearest(ctx context.Context, at []float64, k int) ([]Neighbor, error) {
	return t.questions().Nearest(ctx, at, k)
}

// NearestTo is [Tracker.Nearest] for the place of a point, which is left out.
// It returns [ErrNotFound] if no point has the id.
func (t *Tracker) NearestTo(ctx context.Context, id string, k int) ([]Neighbor, error) {
	return t.questions().NearestTo(ctx, id, k)
}

// Within returns the points at most radius from a place, in order of distance
// and then id.
func (t *Tracker) Within(ctx context.Context, at []float64, radius float64) ([]Neighbor, error) {
	return t.questions().Within(ctx, at, radius)
}

// InBox returns, in order, the ids of the points in a box or on its edge. Under
// metric.Geo the box runs east from lo to hi, so it crosses the date line if lo
// has the greater longitude.
func (t *Tracker) InBox(ctx context.Context, lo, hi []float64) ([]string, error) {
	return t.questions().InBox(ctx, lo, hi)
}

func (t *Tracker) questions() live.Questions[Pair, Neighbor] {
	return live.Questions[Pair, Neighbor]{Source: pointSource{t}, Metric: t.opts.Metric}
}

// A pointSource lends out a tracker's points. It has nothing to lock, since the
// tracker's user keeps writes away from reads.
type pointSource struct{ t *Tracker }

func (p pointSource) Hold() (*live.Set, error) { return p.t.set, nil }
func (pointSource) Release()                   {}
