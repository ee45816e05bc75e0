package ask

import (
	"cmp"
	"context"
	"fmt"
	"iter"

	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/query"
	"github.com/cpdb/cpdb/store"
)

// Pairs asks for every pair within a distance.
type Pairs struct {
	Within units.Distance
	Count  bool // only how many
	Sort   bool // closest first, not as they are found
	Limit  int  // the most pairs; 0 is no limit
	// OneToOne takes pairs in order, and skips any that has an end already taken.
	OneToOne bool
	Fields   []string
}

// Answer writes pair records, or a number.
func (q *Pairs) Answer(ctx context.Context, src *Source, to *Reply) error {
	switch {
	case src.Tiles != nil:
		return q.answerInTiles(ctx, src, to)
	case q.OneToOne:
		return q.match(ctx, src, to)
	}
	s, err := src.search(ctx, need{fields: q.Fields, inRowOrder: q.Count || !q.Sort})
	if err != nil {
		return err
	}
	eps, err := q.Within.Under(s.metric())
	if err != nil {
		return err
	}
	if q.Count {
		n, err := q.count(ctx, s, eps)
		if err != nil {
			return err
		}
		return to.count(n)
	}
	pairs := s.pairsWithin(ctx, eps)
	if q.Sort {
		if pairs, err = q.sorted(ctx, s, eps); err != nil {
			return err
		}
	}
	return q.write(ctx, src, s, pairs, to)
}

func (q *Pairs) match(ctx context.Context, src *Source, to *Reply) error {
	s, err := src.searchSets(ctx, need{fields: q.Fields})
	if err != nil {
		return err
	}
	eps, err := q.Within.Under(s.metric())
	if err != nil {
		return err
	}
	matches, err := query.OneToOne(ctx, s.a.Points, eps, s.options...)
	switch {
	case err != nil:
		return err
	case q.Count:
		return to.count(q.limited(int64(len(matches))))
	}
	return q.write(ctx, src, s, s.named(sequenceOf(matches)), to)
}

func (q *Pairs) write(ctx context.Context, src *Source, s origin, pairs iter.Seq2[pair, error], to *Reply) error {
	n, err := to.writePairs(ctx, s, q.Fields, pairs, q.Limit)
	if err == nil && n == 0 {
		to.explainNoPair(q.Within, src)
	}
	return err
}

// count returns how many pairs the answer has.
func (q *Pairs) count(ctx context.Context, s search, eps float64) (int64, error) {
	n, err := s.countWithin(ctx, eps)
	return q.limited(n), err
}

func (q *Pairs) limited(n int64) int64 { return min(n, cmp.Or(int64(q.Limit), n)) }

// sorted returns the pairs of the answer in order. They are the closest pairs
// of all, so they are found as such, however many lie within eps.
func (q *Pairs) sorted(ctx context.Context, s search, eps float64) (iter.Seq2[pair, error], error) {
	const few = 100_000 // Past this, it pays to count before searching for so many.
	if 0 < q.Limit && q.Limit <= few {
		pairs, err := s.kClosestWithin(ctx, q.Limit, eps)
		return sequenceOf(pairs), err
	}
	// The spare pairs allow for writes since the count. If they are not all found, none is missing.
	for spare := int64(1); ; spare *= 64 {
		n, err := q.count(ctx, s, eps)
		if err != nil {
			return nil, err
		}
		if n > store.MaxResults {
			return nil, fmt.Errorf("cannot sort %s; the limit is %s. Add --limit or --count, or leave out --sort",
				units.Count(n, "pair"), units.Count(store.MaxResults, "pair"))
		}
		k := int(min(q.limited(n+spare), store.MaxResults))
		pairs, err := s.kClosestWithin(ctx, k, eps)
		if err != nil || len(pairs) < k || k == q.Limit || k == store.MaxResults {
			return sequenceOf(pairs), err
		}
	}
}
