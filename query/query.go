// Package query answers one-off questions about points in memory: the closest
// pair, the k closest pairs, ε-closeness, all pairs within ε, groups of near
// duplicates, the nearest of every point, thinning and one-to-one matching.
// Options pair one set with another, and put conditions on a pair's values.
//
// Every answer equals what comparing all pairs with the metric gives. Pairs
// rank by (Distance, I, J). No function changes or keeps its input, and each
// stops promptly, with the context's error, when its context ends.
package query

import (
	"context"
	"iter"

	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/metric"
)

// MaxResults is the most pairs that KClosest or Nearest returns. For more, stream them
// with PairsWithin or count them with CountWithin.
const MaxResults = space.MaxResults

// Errors for [errors.Is]. They are the same values as in packages index and store.
var (
	// ErrInvalid marks an argument that is refused; the message names the cause.
	ErrInvalid = space.ErrInvalid
	// ErrTooFewPoints means that there is no pair at all.
	ErrTooFewPoints = space.ErrTooFewPoints
)

// Points is a set of points in 1 to 256 dimensions.
type Points struct {
	Dim    int
	Coords []float64     // flat: x0 y0 x1 y1 …; each finite and within ±1e300
	Metric metric.Metric // the zero value is Euclidean
}

// A Pair is two points by index, with I < J. With [Against], I is an index in
// the first set and J one in the second.
type Pair struct {
	I, J     int
	Distance float64
}

// Closest returns the closest pair, or ErrTooFewPoints.
func Closest(ctx context.Context, pts Points, opts ...Option) (Pair, error) {
	pairs, err := KClosest(ctx, pts, 1, opts...)
	if err != nil {
		return Pair{}, err
	}
	if len(pairs) == 0 {
		return Pair{}, ErrTooFewPoints
	}
	return pairs[0], nil
}

// KClosest returns the k closest pairs in order, or all pairs if there are fewer.
func KClosest(ctx context.Context, pts Points, k int, opts ...Option) ([]Pair, error) {
	q, err := newQuestion(askClosest, pts, noLimit, opts)
	if err != nil {
		return nil, err
	}
	defer q.report()
	return q.exportAll(q.kClosest(ctx, k))
}

// CloserThan reports whether any pair is at a distance below eps and, if so,
// returns the closest.
func CloserThan(ctx context.Context, pts Points, eps float64, opts ...Option) (Pair, bool, error) {
	if err := space.CheckRadius(eps); err != nil {
		return Pair{}, false, err
	}
	pairs, err := KClosest(ctx, pts, 1, opts...)
	if len(pairs) == 0 || pairs[0].Distance >= eps {
		return Pair{}, false, err
	}
	return pairs[0], true, nil
}

// PairsWithin yields every pair at a distance of at most eps, in any order.
// Its memory follows the number of points, not of pairs. An error is the last
// thing it yields. The points must not change until the loop ends.
func PairsWithin(ctx context.Context, pts Points, eps float64, opts ...Option) iter.Seq2[Pair, error] {
	return func(yield func(Pair, error) bool) {
		q, err := newQuestion(askWithin, pts, eps, opts)
		if err != nil {
			yield(Pair{}, err)
			return
		}
		defer q.report()
		if err := q.eachWithin(ctx, yield); err != nil {
			yield(Pair{}, err)
		}
	}
}

// CountWithin returns the number of pairs at a distance of at most eps. It
// counts dense clusters whole, without visiting their pairs.
func CountWithin(ctx context.Context, pts Points, eps float64, opts ...Option) (int64, error) {
	q, err := newQuestion(askWithin, pts, eps, opts)
	if err != nil {
		return 0, err
	}
	defer q.report()
	return q.countWithin(ctx)
}

// Groups returns the sets of two or more points that chains of pairs within
// eps connect. An eps of 0 groups exact duplicates. The largest group comes
// first, groups of one size are ordered by their first member, and members ascend.
func Groups(ctx context.Context, pts Points, eps float64, opts ...Option) ([][]int, error) {
	q, err := newQuestion(askGroups, pts, eps, opts)
	if err != nil {
		return nil, err
	}
	if q.other != nil {
		return nil, space.Invalidf("groups are found within one set of points, not against a second")
	}
	defer q.report()
	return q.join.Groups(ctx, q.radius)
}
