package ask

import (
	"context"
	"errors"
	"iter"

	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/query"
	"github.com/cpdb/cpdb/store"
)

// A ref names a point of an answer.
type ref struct {
	id    string
	index int // in its set; unused if a database gave the answer
}

// A lookUp returns the whole of a point.
type lookUp func(ref) (store.Point, error)

type pair struct {
	a, b     ref
	distance float64
}

func (p pair) byID() store.Pair { return store.Pair{A: p.a.id, B: p.b.id, Distance: p.distance} }

// A search finds pairs, in a database's own index or in loaded sets.
type search interface {
	metric() metric.Metric
	// ends returns where the two ends of a pair are looked up.
	ends() (a, b lookUp)
	kClosest(ctx context.Context, k int) ([]pair, error)
	pairsWithin(ctx context.Context, eps float64) iter.Seq2[pair, error]
	countWithin(ctx context.Context, eps float64) (int64, error)
	groups(ctx context.Context, eps float64) ([][]ref, error)
}

// A scope is what a question needs of its search, beyond the plain pairs of one source.
type scope struct {
	fields  []string
	options []query.Option
}

// search asks a database itself if it can, and otherwise loads the points.
func (s *Source) search(ctx context.Context, in scope) (search, error) {
	if s.DB == nil || s.With != nil || len(in.options) > 0 {
		return s.searchSets(ctx, in)
	}
	stats, err := s.stats()
	return storedSearch{s.DB, stats.Metric}, err
}

// A storedSearch asks a database about its own pairs.
type storedSearch struct {
	db *store.DB
	m  metric.Metric
}

func (s storedSearch) metric() metric.Metric { return s.m }

func (s storedSearch) ends() (a, b lookUp) { return lookUpIn(s.db), lookUpIn(s.db) }

func lookUpIn(db *store.DB) lookUp {
	return func(r ref) (store.Point, error) { return db.Get(r.id) }
}

func storedRef(id string) ref { return ref{id: id} }

func storedPair(p store.Pair) pair { return pair{storedRef(p.A), storedRef(p.B), p.Distance} }

func (s storedSearch) kClosest(ctx context.Context, k int) ([]pair, error) {
	if k > 1 {
		found, err := s.db.KClosest(ctx, k)
		return mapped(found, storedPair), err
	}
	closest, err := s.db.Closest() // This leaves the points unloaded.
	if errors.Is(err, store.ErrTooFewPoints) {
		return nil, nil
	}
	return []pair{storedPair(closest)}, err
}

func (s storedSearch) pairsWithin(ctx context.Context, eps float64) iter.Seq2[pair, error] {
	return converted(s.db.PairsWithin(ctx, eps), storedPair)
}

func (s storedSearch) countWithin(ctx context.Context, eps float64) (int64, error) {
	return s.db.CountWithin(ctx, eps)
}

func (s storedSearch) groups(ctx context.Context, eps float64) ([][]ref, error) {
	groups, err := s.db.Groups(ctx, eps)
	return mapped(groups, func(ids []string) []ref { return mapped(ids, storedRef) }), err
}

// A setSearch asks package query about the pairs between a and b, which are the
// same set unless the options hold query.Against.
type setSearch struct {
	a, b    *set
	options []query.Option
}

func (s *Source) searchSets(ctx context.Context, in scope) (*setSearch, error) {
	a, err := s.loadSet(ctx, in.fields)
	if err != nil {
		return nil, err
	}
	if s.With == nil {
		return &setSearch{a, a, in.options}, nil
	}
	b, err := s.With.loadSet(ctx, in.fields)
	if err != nil {
		return nil, err
	}
	if err := reconcile(a, b); err != nil {
		return nil, err
	}
	return &setSearch{a, b, append(in.options, query.Against(b.Points))}, nil
}

func (s *setSearch) metric() metric.Metric { return s.a.Metric }

func (s *setSearch) ends() (a, b lookUp) { return s.a.lookUp, s.b.lookUp }

func (s *setSearch) pair(p query.Pair) pair { return pair{s.a.ref(p.I), s.b.ref(p.J), p.Distance} }

func (s *setSearch) kClosest(ctx context.Context, k int) ([]pair, error) {
	found, err := query.KClosest(ctx, s.a.Points, k, s.options...)
	return mapped(found, s.pair), err
}

func (s *setSearch) pairsWithin(ctx context.Context, eps float64) iter.Seq2[pair, error] {
	return converted(query.PairsWithin(ctx, s.a.Points, eps, s.options...), s.pair)
}

func (s *setSearch) countWithin(ctx context.Context, eps float64) (int64, error) {
	return query.CountWithin(ctx, s.a.Points, eps, s.options...)
}

func (s *setSearch) groups(ctx context.Context, eps float64) ([][]ref, error) {
	groups, err := query.Groups(ctx, s.a.Points, eps, s.options...)
	return mapped(groups, func(members []int) []ref { return mapped(members, s.a.ref) }), err
}
