package live

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"sync"

	"github.com/cpdb/cpdb/internal/sequence"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/metric"
)

// ErrNotFound is exported under the same name by packages index and store.
var ErrNotFound = errors.New("no such point")

// NotFound returns the error for an id that no point has.
func NotFound(id string) error { return fmt.Errorf("%w: %q", ErrNotFound, id) }

// A Source has a Set, and keeps writes away from it while it is read.
type Source interface {
	// Hold returns the set, or nil if no point has yet fixed its dimension.
	// Unless it fails, the set does not change until Release.
	Hold() (*Set, error)
	Release()
}

// The public packages have their own names for a Pair and a Neighbor.
type (
	pairType interface {
		~struct {
			A, B     string
			Distance float64
		}
	}
	neighborType interface {
		~struct {
			ID       string
			Distance float64
		}
	}
)

// Questions checks and answers what packages index and store can be asked,
// which is where the meaning of each is documented.
//
// A question holds its source only briefly. One that would take longer begins a
// [Snapshot], and answers from that while writes go on.
type Questions[P pairType, N neighborType] struct {
	Source Source
	Metric metric.Metric // for checking a place while there is no set
}

// noPoints stands in for a set whose dimension is not fixed.
var noPoints = sync.OnceValue(func() *Set {
	line, _ := space.New(1, metric.Euclidean) // They suit each other.
	return New(line, Hashed)
})

// view calls read while the source is held. If that returns a treePending, view
// waits for the tree with the source released, and calls it again.
func (q Questions[P, N]) view(ctx context.Context, read func(*Set) error) error {
	for ctx.Err() == nil {
		err := q.hold(read)
		pending, ok := err.(treePending) //nolint:errorlint // It is never wrapped, and errors.As would allocate.
		if !ok {
			return err
		}
		select {
		case <-pending:
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

func (q Questions[P, N]) hold(read func(*Set) error) error {
	s, err := q.Source.Hold()
	if err != nil {
		return err
	}
	defer q.Source.Release()
	if s == nil {
		s = noPoints()
	}
	return read(s)
}

// spaceFor returns the space in which to check a place. Until the dimension is
// fixed, any will do.
func (q Questions[P, N]) spaceFor(s *Set, place []float64) (*space.Space, error) {
	if s == noPoints() {
		return space.New(len(place), q.Metric)
	}
	return s.space, nil
}

func (q Questions[P, N]) checkPlace(s *Set, place []float64) error {
	sp, err := q.spaceFor(s, place)
	if err != nil {
		return err
	}
	return sp.Check(place)
}

func (q Questions[P, N]) snapshot(ctx context.Context, begin func(*Set) BegunSnapshot) (*Snapshot, error) {
	var finish BegunSnapshot
	err := q.view(ctx, func(s *Set) error {
		finish = begin(s)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return finish(), nil
}

func (q Questions[P, N]) snapshotWithin(ctx context.Context, eps float64) (*Snapshot, error) {
	if err := space.CheckRadius(eps); err != nil {
		return nil, err
	}
	return q.snapshot(ctx, func(s *Set) BegunSnapshot { return s.beginSnapshotWithin(eps) })
}

// KClosest returns the k closest pairs in order.
func (q Questions[P, N]) KClosest(ctx context.Context, k int) ([]P, error) {
	snap, err := q.snapshot(ctx, func(s *Set) BegunSnapshot { return s.beginSnapshotClosest(max(k, 0)) })
	if err != nil {
		return nil, err
	}
	found, err := snap.join().KClosest(ctx, k)
	if err != nil {
		return nil, err
	}
	return pairsOf[P](snap, found), nil
}

func pairsOf[P pairType](snap *Snapshot, found []space.Pair) []P {
	pairs := make([]P, len(found))
	for i, pair := range found {
		pairs[i] = P(snap.pair(pair))
	}
	return pairs
}

// PairsWithin yields every pair within eps, in any order.
func (q Questions[P, N]) PairsWithin(ctx context.Context, eps float64) iter.Seq2[P, error] {
	return sequence.Of(func(yield func(P) bool) error {
		snap, err := q.snapshotWithin(ctx, eps)
		if err != nil {
			return err
		}
		return snap.join().EachWithin(ctx, eps, func(pair space.Pair) bool { return yield(P(snap.pair(pair))) })
	})
}

// CountWithin returns the number of pairs within eps.
func (q Questions[P, N]) CountWithin(ctx context.Context, eps float64) (int64, error) {
	snap, err := q.snapshotWithin(ctx, eps)
	if err != nil {
		return 0, err
	}
	return snap.join().CountWithin(ctx, eps)
}

// Groups returns the chains of pairs within eps, largest first, ids ascending.
func (q Questions[P, N]) Groups(ctx context.Context, eps float64) ([][]string, error) {
	snap, err := q.snapshotWithin(ctx, eps)
	if err != nil {
		return nil, err
	}
	found, err := snap.join().Groups(ctx, eps)
	if err != nil {
		return nil, err
	}
	groups := make([][]string, len(found))
	for i, members := range found {
		groups[i] = snap.idsOf(members)
	}
	return groups, nil
}
