package live

import (
	"context"

	"github.com/cpdb/cpdb/internal/space"
)

// A PairList is pairs in order, in 16 bytes each. A nil list is empty.
type PairList struct {
	ids   idList
	pairs []listedPair
}

type listedPair struct {
	i, j     uint32
	distance float64
}

func (p listedPair) widened() space.Pair {
	return space.Pair{I: int(p.i), J: int(p.j), Distance: p.distance}
}

// Len returns the number of pairs.
func (l *PairList) Len() int {
	if l == nil {
		return 0
	}
	return len(l.pairs)
}

// At returns pair i.
func (l *PairList) At(i int) Pair { return l.ids.pair(l.pairs[i].widened()) }

// beginList returns a function that lists the pairs that are now within the
// entering distance and meet the conditions, or fails with [ErrTooManyPairs]. It
// must be called once, and need not hold the set.
func (w *Watch) beginList(s *Set) func(context.Context) (*PairList, error) {
	if w.values == nil {
		finishSnapshot := s.beginSnapshotWithin(w.rule.Enter)
		return func(ctx context.Context) (*PairList, error) {
			return finishSnapshot().listWithin(ctx, w.rule.Enter, w.maxPairs, nil)
		}
	}
	finishSnapshot, values := s.BeginSnapshot(), w.snapshotValues()
	return func(ctx context.Context) (*PairList, error) {
		all := finishSnapshot()
		return all.listWithin(ctx, w.rule.Enter, w.maxPairs, func(i, j int) bool { return values.match(all, i, j) })
	}
}

// listWithin returns the pairs within eps that match, if that is not nil.
func (s *Snapshot) listWithin(ctx context.Context, eps float64, limit int, match func(i, j int) bool) (*PairList, error) {
	var pairs []listedPair
	join := s.join()
	if match == nil { // Counting first refuses a hopeless distance before it takes any memory.
		count, err := join.CountWithin(ctx, eps)
		if err != nil {
			return nil, err
		}
		if count > int64(limit) {
			return nil, ErrTooManyPairs
		}
		pairs = make([]listedPair, 0, count)
	}
	err := join.EachWithin(ctx, eps, func(pair space.Pair) bool {
		if match == nil || match(pair.I, pair.J) {
			pairs = append(pairs, listedPair{uint32(pair.I), uint32(pair.J), pair.Distance})
		}
		return len(pairs) <= limit
	})
	if err != nil {
		return nil, err
	}
	if len(pairs) > limit {
		return nil, ErrTooManyPairs
	}
	err = space.Sort(ctx, pairs, func(a, b listedPair) bool { return s.pts.Precedes(a.widened(), b.widened()) })
	if err != nil {
		return nil, err
	}
	return &PairList{s.idList, pairs}, nil
}
