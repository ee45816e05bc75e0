package store

import (
	"cmp"
	"context"
	"math"

	"github.com/cpdb/cpdb/internal/space"
)

// A Neighbor is a point, by id, and its distance from some place.
type Neighbor struct {
	ID       string
	Distance float64
}

// Nearest returns the k points nearest to a place, or all if there are fewer,
// in order of distance and then id.
func (db *DB) Nearest(ctx context.Context, at []float64, k int) (found []Neighbor, err error) {
	err = db.viewAt(ctx, at, func(p *points, sp *space.Space) error {
		if err = sp.Check(at); err == nil {
			found, err = p.nearest(ctx, at, k, "")
		}
		return err
	})
	return found, err
}

// NearestTo is [DB.Nearest] for the place of a stored point, which is left out.
func (db *DB) NearestTo(ctx context.Context, id string, k int) (found []Neighbor, err error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	err = db.view(func(s *state) error {
		slot, ok := s.points.set.Slot(id)
		if !ok {
			return notFound(id)
		}
		found, err = s.points.nearest(ctx, s.points.set.Coords(slot), k, id)
		return err
	})
	return found, err
}

func (p *points) nearest(ctx context.Context, at []float64, k int, except string) ([]Neighbor, error) {
	if k < 0 {
		return nil, space.Invalidf("k is %d, and must not be negative", k)
	}
	k = min(k, p.set.Len())
	if k > MaxResults {
		return nil, errTooMany
	}
	if k == 0 {
		return nil, nil
	}
	nearest, err := p.set.Nearest(ctx, at, k, math.Inf(1), except)
	if err != nil {
		return nil, err
	}
	found := make([]Neighbor, len(nearest))
	for i, n := range nearest {
		found[i] = Neighbor(n)
	}
	return found, nil
}

// Within returns the points at most radius from a place, in order of distance
// and then id.
func (db *DB) Within(ctx context.Context, at []float64, radius float64) ([]Neighbor, error) {
	if err := space.CheckRadius(radius); err != nil {
		return nil, err
	}
	found := make([]Neighbor, 0, fewNeighbors)
	err := db.viewAt(ctx, at, func(p *points, sp *space.Space) error {
		err := sp.Check(at)
		if err == nil && p.set.Len() > 0 {
			p.set.Within(at, radius, func(id string, distance float64) bool {
				found, err = collect(ctx, found, Neighbor{id, distance})
				return err == nil
			})
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	sorted := presorted(found)
	err = space.Sort(ctx, sorted, func(a, b Neighbor) bool {
		return a.Distance < b.Distance || a.Distance == b.Distance && a.ID < b.ID
	})
	if err != nil || len(sorted) == 0 {
		return nil, err
	}
	return sorted, nil
}

// fewNeighbors is how many are gathered on the stack. It is a power of two.
const fewNeighbors = 32

// presorted returns a copy of found. If they are few it is all but sorted, and
// without the branches whose misses would be a tenth of a whole query: a key is
// a distance's bits, which order as distances do, with an index in the last few.
func presorted(found []Neighbor) []Neighbor {
	sorted := make([]Neighbor, len(found))
	if len(found) > fewNeighbors {
		copy(sorted, found)
		return sorted
	}
	var keys [fewNeighbors]uint64
	for i, n := range found {
		key := math.Float64bits(n.Distance)&^(fewNeighbors-1) | uint64(i)
		for j, other := range keys[:i] {
			keys[j], key = min(key, other), max(key, other)
		}
		keys[i] = key
	}
	for i := range sorted {
		sorted[i] = found[keys[i]%fewNeighbors]
	}
	return sorted
}

// InBox returns, in order, the ids of the points in a box or on its edge. Under
// metric.Geo the box runs east from lo to hi, so it crosses the date line if lo
// has the greater longitude.
func (db *DB) InBox(ctx context.Context, lo, hi []float64) ([]string, error) {
	var ids []string
	err := db.viewAt(ctx, lo, func(p *points, sp *space.Space) error {
		err := sp.CheckBox(lo, hi)
		if err == nil && p.set.Len() > 0 {
			p.set.InBox(lo, hi, func(id string) bool {
				ids, err = collect(ctx, ids, id)
				return err == nil
			})
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if err := space.Sort(ctx, ids, cmp.Less); err != nil {
		return nil, err
	}
	return ids, nil
}

// viewAt runs a query about a place, giving it the space to check the place in.
// Until the dimension is fixed there are no points, and any dimension will do.
func (db *DB) viewAt(ctx context.Context, at []float64, query func(*points, *space.Space) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return db.view(func(s *state) (err error) {
		sp := s.fixedSpace()
		if sp == nil {
			if sp, err = space.New(len(at), db.metric); err != nil {
				return err
			}
		}
		return query(s.points, sp)
	})
}

var errTooMany = space.Invalidf("the result has more than %d points (ask for less, or go through All)", MaxResults)

// collect appends to a result, minding its limit and, now and then, the context.
func collect[T any](ctx context.Context, result []T, next T) ([]T, error) {
	switch n := len(result); {
	case n == MaxResults:
		return nil, errTooMany
	case n%4096 == 4095:
		return append(result, next), ctx.Err()
	}
	return append(result, next), nil
}
