package ask

import (
	"context"
	"iter"
	"slices"

	"github.com/cpdb/cpdb/internal/pointset"
	"github.com/cpdb/cpdb/internal/prefetch"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/query"
)

// A setSearch asks package query about the pairs between a and b, which are the
// same set unless the options hold query.Against.
type setSearch struct {
	a, b    *set
	options []query.Option
}

// searchSets loads the source and any second one, and applies their conditions.
func (s *Source) searchSets(ctx context.Context, n need, options ...query.Option) (*setSearch, error) {
	a, err := s.loadSet(ctx, n)
	if err != nil {
		if s.With != nil {
			err = aboutFirstSource(err)
		}
		return nil, err
	}
	if s.With == nil {
		return searchOf(a, options...), nil
	}
	b, err := s.With.loadSet(ctx, need{fields: n.fields, inRowOrder: n.inRowOrder})
	if err != nil {
		return nil, aboutSecondSource(err)
	}
	if err := reconcile(a, b); err != nil {
		return nil, err
	}
	s.warn(pointset.MixedProjections(a.projection(), b.projection())...)
	// Beside balls, a point that has no radius is a ball of radius 0.
	if a.values.Radii != nil || b.values.Radii != nil {
		for _, side := range []*set{a, b} {
			if side.values.Radii == nil {
				side.values.Radii = make([]float64, len(side.ids))
			}
		}
	}
	return &setSearch{a, b, slices.Concat(options, pointset.Conditions(a.values.Concat(b.values)), []query.Option{query.Against(b.Points)})}, nil
}

// searchOf returns the search for pairs within one set.
func searchOf(points *set, options ...query.Option) *setSearch {
	return &setSearch{points, points, slices.Concat(options, pointset.Conditions(points.values))}
}

// and returns the options of the search, and more.
func (s *setSearch) and(more ...query.Option) []query.Option { return slices.Concat(s.options, more) }

func (s *setSearch) metric() metric.Metric { return s.a.Metric }

func (s *setSearch) ends() (a, b lookUp) { return s.a.lookUp, s.b.lookUp }

// noPartner is the J of a pair that stands for a point alone.
const noPartner = -1

func (s *setSearch) pair(p query.Pair) pair {
	if p.J == noPartner {
		return pair{a: s.a.ref(p.I)}
	}
	return pair{s.a.ref(p.I), s.b.ref(p.J), p.Distance}
}

// named gives pairs their ids. Those lie all over memory, so it takes a batch of
// pairs at a time, whose cache misses overlap.
func (s *setSearch) named(pairs iter.Seq2[query.Pair, error]) iter.Seq2[pair, error] {
	return func(yield func(pair, error) bool) {
		const batchSize = 64
		found, batch := make([]query.Pair, 0, batchSize), make([]pair, batchSize)
		flush := func() bool {
			for i, p := range found {
				batch[i] = s.pair(p)
			}
			ready := batch[:len(found)]
			for i := range ready {
				prefetch.Text(ready[i].a.id)
				prefetch.Text(ready[i].b.id)
			}
			found = found[:0]
			for _, p := range ready {
				if !yield(p, nil) {
					return false
				}
			}
			return true
		}
		for p, err := range pairs {
			if err != nil {
				yield(pair{}, err)
				return
			}
			prefetch.Of(&s.a.ids[p.I])
			if p.J != noPartner {
				prefetch.Of(&s.b.ids[p.J])
			}
			found = append(found, p)
			if len(found) == batchSize && !flush() {
				return
			}
		}
		flush()
	}
}

func (s *setSearch) kClosest(ctx context.Context, k int) ([]pair, error) {
	found, err := query.KClosest(ctx, s.a.Points, k, s.options...)
	return mapped(found, s.pair), err
}

func (s *setSearch) kClosestWithin(ctx context.Context, k int, eps float64) ([]pair, error) {
	found, err := query.KClosest(ctx, s.a.Points, k, s.and(query.WithMaxDistance(eps))...)
	return mapped(found, s.pair), err
}

func (s *setSearch) pairsWithin(ctx context.Context, eps float64) iter.Seq2[pair, error] {
	pairs := s.named(query.PairsWithin(ctx, s.a.Points, eps, s.options...))
	if s.a != s.b {
		return pairs
	}
	return converted(pairs, func(p pair) pair {
		if p.a.id > p.b.id { // The set is in row order.
			p.a, p.b = p.b, p.a
		}
		return p
	})
}

func (s *setSearch) countWithin(ctx context.Context, eps float64) (int64, error) {
	return query.CountWithin(ctx, s.a.Points, eps, s.options...)
}

func (s *setSearch) groups(ctx context.Context, eps float64) ([][]ref, error) {
	groups, err := query.Groups(ctx, s.a.Points, eps, s.options...)
	return mapped(groups, func(members []int) []ref { return mapped(members, s.a.ref) }), err
}
