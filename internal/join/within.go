package join

import (
	"context"
	"iter"
	"math/bits"

	"github.com/cpdb/cpdb/internal/grid"
	"github.com/cpdb/cpdb/internal/space"
)

// CountWithin returns the number of pairs within eps.
func (j *Join) CountWithin(ctx context.Context, eps float64) (int64, error) {
	counts := perWorker(j, func() *countSink { return new(countSink) })
	if err := run(ctx, j, eps, counts); err != nil {
		return 0, err
	}
	total := int64(0)
	for i := range counts {
		total += counts[i].pairs
	}
	return total, nil
}

type countSink struct {
	takesAll
	pairs int64
	_     cacheLine
}

func (s *countSink) take(*walker, int, int, float64) { s.pairs++ }

func (s *countSink) takeRows(_ *walker, _, _ *node, rows []space.Row) {
	pairs := 0
	for _, row := range rows {
		pairs += bits.OnesCount64(row.Sure)
	}
	s.pairs += int64(pairs)
}

func (s *countSink) settles(w *walker, a, b *node) bool {
	all, none := w.verdict(a, b)
	switch {
	case all && a == b:
		s.pairs += int64(a.Size) * int64(a.Size-1) / 2
	case all:
		s.pairs += int64(a.Size) * int64(b.Size)
	}
	return all || none
}

// SparsePairs returns the pairs within radius that meet in ordinary cells of the
// given grid, and the crowd, which holds both ends of every other such pair.
func (j *Join) SparsePairs(fit *grid.Fit, radius float64) (pairs iter.Seq[space.Pair], crowd SlotSet) {
	ctx, lists := context.Background(), perWorker(j, func() *listSink { return new(listSink) })
	s := j.sift(ctx, fit)
	j.walkCells(ctx, s, newWalkers(ctx, j, radius, lists))
	return func(yield func(space.Pair) bool) {
		for i := range lists {
			for _, pair := range lists[i].pairs {
				if !yield(pair) {
					return
				}
			}
		}
	}, s.crowd
}

type listSink struct {
	takesAll
	pairs []space.Pair
	_     cacheLine
}

func (s *listSink) take(_ *walker, i, j int, distance float64) {
	s.pairs = append(s.pairs, space.Pair{I: i, J: j, Distance: distance})
}

func (*listSink) settles(*walker, *node, *node) bool { return false }
