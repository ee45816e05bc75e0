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

// listWithin returns the pairs within eps, or ErrTooManyPairs.
func (s *Snapshot) listWithin(ctx context.Context, eps float64) (*PairList, error) {
	// Counting first refuses a hopeless distance before it takes any memory.
	join := s.join()
	count, err := join.CountWithin(ctx, eps)
	if err != nil {
		return nil, err
	}
	if count > space.MaxResults {
		return nil, ErrTooManyPairs
	}
	pairs := make([]listedPair, 0, count)
	err = join.EachWithin(ctx, eps, func(pair space.Pair) bool {
		pairs = append(pairs, listedPair{uint32(pair.I), uint32(pair.J), pair.Distance})
		return true
	})
	if err != nil {
		return nil, err
	}
	err = space.Sort(ctx, pairs, func(a, b listedPair) bool { return s.pts.Precedes(a.widened(), b.widened()) })
	if err != nil {
		return nil, err
	}
	return &PairList{s.idList, pairs}, nil
}
