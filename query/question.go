package query

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"

	"github.com/cpdb/cpdb/internal/classic"
	"github.com/cpdb/cpdb/internal/join"
	"github.com/cpdb/cpdb/internal/parallel"
	"github.com/cpdb/cpdb/internal/space"
)

// A question is checked input, and the way to the algorithm that answers it.
type question struct {
	settings
	pts    space.Points
	radius float64 // no pair of the answer is further apart
	join   *join.Join
	work   classic.Work
}

// noLimit is the eps of a question that has none.
var noLimit = math.Inf(1)

func newQuestion(k kind, pts Points, eps float64, opts []Option) (*question, error) {
	q := &question{settings: settings{seed: rand.Uint64()}, radius: eps}
	for _, opt := range opts {
		if opt != nil {
			opt(&q.settings)
		}
	}
	q.algorithm = cmp.Or(q.algorithm, Auto)
	if err := k.check(&q.settings); err != nil {
		return nil, err
	}
	if q.maxDistance != nil {
		q.radius = *q.maxDistance
	}
	if err := space.CheckRadius(q.radius); err != nil {
		return nil, err
	}
	var err error
	if q.pts, err = pts.check(q.workers); err != nil {
		return nil, err
	}
	count := q.pts.Len()
	if q.other != nil {
		if q.pts, err = endToEnd(q.pts, *q.other, q.workers); err != nil {
			return nil, err
		}
		count += len(q.other.Coords) / q.other.Dim
	}
	if count > space.MaxPoints {
		return nil, space.Invalidf("%d points: the limit is %d", count, space.MaxPoints)
	}
	if err := q.restrict(count); err != nil {
		return nil, err
	}
	q.join = join.New(q.pts, join.Config{Workers: q.workers, Seed: q.seed})
	return q, nil
}

func (p Points) check(workers int) (space.Points, error) {
	sp, err := space.New(p.Dim, p.Metric)
	if err != nil {
		return space.Points{}, err
	}
	if len(p.Coords)%p.Dim != 0 {
		return space.Points{}, space.Invalidf("%d coordinates do not make whole points of dimension %d", len(p.Coords), p.Dim)
	}
	pts := space.Points{Space: sp, Coords: p.Coords}
	if i := firstIllegal(&pts, workers); i < pts.Len() {
		return space.Points{}, fmt.Errorf("point %d: %w", i, sp.Check(pts.At(i)))
	}
	return pts, nil
}

// coordsPerWorker is how many coordinates take longer to check than a goroutine to start.
const coordsPerWorker = 1 << 16

// firstIllegal returns the index of the first illegal point, or their number.
func firstIllegal(pts *space.Points, workers int) int {
	workers = min(cmp.Or(workers, runtime.GOMAXPROCS(0)), 1+len(pts.Coords)/coordsPerWorker)
	firsts := slices.Repeat([]int{pts.Len()}, workers)
	parallel.Ranges(workers, pts.Len(), func(worker, from, to int) {
		if i := pts.FirstIllegal(pts.Coords[from*pts.Dim : to*pts.Dim]); i >= 0 {
			firsts[worker] = from + i
		}
	})
	return slices.Min(firsts)
}

// endToEnd joins two sets into one, in which only the pairs across count.
func endToEnd(first space.Points, other Points, workers int) (space.Points, error) {
	second, err := other.check(workers)
	switch {
	case err != nil:
		return first, fmt.Errorf("second set: %w", err)
	case first.Dim != second.Dim:
		return first, space.Invalidf("the sets differ in dimension: %d and %d", first.Dim, second.Dim)
	case first.Metric != second.Metric:
		return first, space.Invalidf("the sets differ in metric: %v and %v", first.Metric, second.Metric)
	case first.Len() == 0:
		return first, nil
	}
	return space.Points{Space: first.Space, Coords: slices.Concat(first.Coords, second.Coords), Split: first.Len()}, nil
}

func (q *question) export(p space.Pair) Pair { return Pair{p.I, p.J - q.pts.Split, p.Distance} }

func (q *question) exportAll(found []space.Pair, err error) ([]Pair, error) {
	if err != nil {
		return nil, err
	}
	pairs := make([]Pair, len(found))
	for i, pair := range found {
		pairs[i] = q.export(pair)
	}
	return pairs, nil
}

func (q *question) report() {
	if q.stats != nil {
		*q.stats = Stats{Distances: q.work.Distances + q.join.Distances(), Rebuilds: q.work.Rebuilds}
	}
}

func (q *question) kClosest(ctx context.Context, k int) (pairs []space.Pair, err error) {
	if k, err = q.pts.ClampK(k); err != nil {
		return nil, err
	}
	if q.algorithm == Auto || k == 0 {
		return q.join.KClosestWithin(ctx, k, q.radius)
	}
	pairs, q.work, err = classic.KClosest(ctx, string(q.algorithm), q.pts, k, q.seed)
	return slices.DeleteFunc(pairs, func(p space.Pair) bool { return p.Distance > q.radius }), err
}

// eachWithin returns no error once yield has returned false.
func (q *question) eachWithin(ctx context.Context, yield func(Pair, error) bool) (err error) {
	if q.algorithm != Auto {
		q.work, err = classic.PairsWithin(ctx, q.pts, q.radius, func(p space.Pair) bool { return yield(q.export(p), nil) })
		return err
	}
	// Taking batches spares each pair a call, and most of them a look at the context.
	return q.join.BatchesWithin(ctx, q.radius, func(batch []space.Pair) bool {
		mayEnd := ctx.Done() != nil
		for _, p := range batch {
			if mayEnd && ctx.Err() != nil {
				break
			}
			if !yield(q.export(p), nil) {
				return false
			}
		}
		return true
	})
}

func (q *question) countWithin(ctx context.Context) (count int64, err error) {
	if q.algorithm == Auto {
		return q.join.CountWithin(ctx, q.radius)
	}
	if err := q.eachWithin(ctx, func(Pair, error) bool { count++; return true }); err != nil {
		return 0, err
	}
	return count, nil
}
