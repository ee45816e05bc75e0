package store

import (
	"context"
	"iter"
	"slices"
	"time"

	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/live"
)

// Get returns a copy of the point with the given id, or [ErrNotFound].
func (db *DB) Get(id string) (p Point, err error) {
	err = db.view(func(s *state) error {
		slot, ok := s.points.set.Slot(id)
		if !ok {
			return notFound(id)
		}
		var data [1][]byte
		if err := db.readData([]dbfile.Ref{s.points.refs.get(slot)}, data[:]); err != nil {
			return err
		}
		p = Point{id, slices.Clone(s.points.set.Coords(slot)), data[0], timeOf(s.points.deadlines.get(slot))}
		return nil
	})
	return p, err
}

// readData sets data[i] to a copy of payload refs[i]. The caller holds mu.
func (db *DB) readData(refs []dbfile.Ref, data [][]byte) error {
	return inFile(db.name, db.state.payloads.unsaved.Read(db.file, refs, data))
}

// timeOf converts Unix nanoseconds, of which 0 stands for the zero time.
func timeOf(nanos int64) time.Time {
	if nanos == 0 {
		return time.Time{}
	}
	return time.Unix(0, nanos)
}

// All yields every point of one commit, with its Data, in no promised order. The
// points are the caller's to keep.
func (db *DB) All(ctx context.Context) iter.Seq2[Point, error] {
	return sequence(func(yield func(Point) bool) error {
		var all contents
		var release func()
		err := db.view(func(s *state) error {
			all, release = s.points.contents(), s.payloads.hold(&s.meta)
			return nil
		})
		if err != nil {
			return err
		}
		defer release()
		return db.yieldContents(ctx, &all, yield)
	})
}

// contents is a copy of the points, with refs in place of their Data.
type contents struct {
	*live.Snapshot
	refs      perSlot[dbfile.Ref]
	deadlines deadlines
}

func (p *points) contents() contents {
	return contents{p.set.Snapshot(), p.refs.clone(), p.deadlines.clone()}
}

func (db *DB) yieldContents(ctx context.Context, all *contents, yield func(Point) bool) error {
	const run = 64 // points whose Data is read, and held, at once
	for first := 0; first < all.Len(); first += run {
		var refs [run]dbfile.Ref
		var data [run][]byte
		n := min(run, all.Len()-first)
		for i := range n {
			refs[i] = all.refs.get(first + i)
		}
		if err := db.viewMeta(func(*state) error { return db.readData(refs[:], data[:]) }); err != nil {
			return err
		}
		for i := range n {
			if err := ctx.Err(); err != nil {
				return err
			}
			slot := first + i
			if !yield(Point{all.ID(slot), slices.Clone(all.Coords(slot)), data[i], timeOf(all.deadlines.get(slot))}) {
				return nil
			}
		}
	}
	return ctx.Err()
}

// sequence makes an iterator of a function that yields values and then perhaps
// fails. The function must return nil once yield has returned false.
func sequence[T any](produce func(yield func(T) bool) error) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		if err := produce(func(v T) bool { return yield(v, nil) }); err != nil {
			var zero T
			yield(zero, err)
		}
	}
}
