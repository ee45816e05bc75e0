package ask

import (
	"context"
	"iter"

	"github.com/cpdb/cpdb/internal/huge"
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/prefetch"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/query"
)

// Neighbors asks for the nearest others of every point, or how many it has.
type Neighbors struct {
	K      int // how many for each point; 0 means 1
	Within units.Distance
	Count  bool // only how many are Within
	Fields []string
}

// Answer writes, for each point in row order, its pair records, nearest first,
// or its count.
func (q *Neighbors) Answer(ctx context.Context, src *Source, to *Reply) error {
	switch {
	case q.Count && !q.Within.Given():
		return UsageError("--count needs --within")
	case q.Count && q.K != 0:
		return UsageError("give -k or --count, not both")
	case src.Tiles != nil:
		return q.answerInTiles(ctx, src, to)
	}
	s, err := src.searchSets(ctx, need{fields: q.Fields, inRowOrder: q.Count})
	if err != nil {
		return err
	}
	radius, err := distanceOrInfinity(q.Within, s.metric())
	if err != nil {
		return err
	}
	if s.a.empty() {
		to.explainNoPoints(src)
	}
	if q.Count {
		return q.writeCounts(ctx, s, radius, to)
	}
	pairs, err := query.Nearest(ctx, s.a.Points, max(q.K, 1), s.and(query.WithMaxDistance(radius))...)
	if err != nil {
		return err
	}
	_, err = to.writePairs(ctx, s, q.Fields, s.named(byRow(s.a, pairs)), 0)
	return err
}

// byRow yields the pairs of each point in row order, or one with noPartner if
// it has none. The pairs must ascend by I.
func byRow(points *set, pairs []query.Pair) iter.Seq2[query.Pair, error] {
	// The pairs of point i are pairs[starts[i]:starts[i+1]].
	starts := huge.Make[int](len(points.ids) + 1)
	for _, p := range pairs {
		starts[p.I+1]++
	}
	for i := range points.ids {
		starts[i+1] += starts[i]
	}
	return func(yield func(query.Pair, error) bool) {
		const ahead = 16 // Rows and ids may be in unrelated orders, so that each look is a cache miss.
		order := points.rowOrder()
		for row, i := range order {
			if row+2*ahead < len(order) && len(pairs) > 0 {
				prefetch.Of(&starts[order[row+2*ahead]])
				prefetch.Of(&pairs[min(starts[order[row+ahead]], len(pairs)-1)])
			}
			own := pairs[starts[i]:starts[i+1]]
			if len(own) == 0 && !yield(query.Pair{I: i, J: noPartner}, nil) {
				return
			}
			for _, p := range own {
				if !yield(p, nil) {
					return
				}
			}
		}
	}
}

func (q *Neighbors) writeCounts(ctx context.Context, s *setSearch, radius float64, to *Reply) error {
	l, err := q.newCountListing(s, to)
	if err != nil {
		return err
	}
	counts, err := query.CountNeighbors(ctx, s.a.Points, radius, s.options...)
	if err != nil {
		return err
	}
	find, _ := s.ends()
	for i, count := range counts {
		if err := writeCount(ctx, l, find, s.a.ref(i), count); err != nil {
			return err
		}
	}
	return l.close()
}

func (q *Neighbors) newCountListing(s origin, to *Reply) (*listing, error) {
	return to.newListing(s.metric(), []string{"id", "count"}, q.Fields, "")
}

func writeCount(ctx context.Context, l *listing, find lookUp, point ref, count int) error {
	l.begin(output.Text(point.id), output.Int(count))
	l.include(find, point)
	return l.end(ctx)
}
