package ask

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/cpdb/cpdb/internal/held"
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

// A pair whose b is zero stands for a point that has no partner.
type pair struct {
	a, b     ref
	distance float64
}

func (p pair) byID() store.Pair { return store.Pair{A: p.a.id, B: p.b.id, Distance: p.distance} }

// An origin is where some pairs were found.
type origin interface {
	metric() metric.Metric
	// ends returns where the two ends of a pair are looked up.
	ends() (a, b lookUp)
}

// A search finds pairs, in a database's own index or in loaded sets.
type search interface {
	origin
	kClosest(ctx context.Context, k int) ([]pair, error)
	// kClosestWithin returns the first k of the pairs within eps.
	kClosestWithin(ctx context.Context, k int, eps float64) ([]pair, error)
	pairsWithin(ctx context.Context, eps float64) iter.Seq2[pair, error]
	countWithin(ctx context.Context, eps float64) (int64, error)
	groups(ctx context.Context, eps float64) ([][]ref, error)
}

// search asks a database itself if its index can answer, and otherwise loads the points.
func (s *Source) search(ctx context.Context, n need, options ...query.Option) (search, error) {
	if !s.databaseHas(n) || s.With != nil || s.hasConditions() || len(options) > 0 {
		return s.searchSets(ctx, n, options...)
	}
	stats, err := s.stats()
	return storedSearch{s.DB, stats.Metric}, err
}

// A storedSearch asks a database about its own pairs.
type storedSearch struct {
	db held.Database
	m  metric.Metric
}

func (s storedSearch) metric() metric.Metric { return s.m }

func (s storedSearch) ends() (a, b lookUp) { return lookUpIn(s.db), lookUpIn(s.db) }

func lookUpIn(db held.Database) lookUp {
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

func (s storedSearch) kClosestWithin(ctx context.Context, k int, eps float64) ([]pair, error) {
	pairs, err := s.kClosest(ctx, k)
	return slices.DeleteFunc(pairs, func(p pair) bool { return p.distance > eps }), err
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
