package store

import (
	"bytes"
	"context"
	"iter"
	"slices"
	"time"

	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/internal/sequence"
)

// Get returns a copy of the point with the given id, or [ErrNotFound].
func (db *DB) Get(id string) (Point, error) {
	var p Point
	var refs [1]dbfile.Ref
	var data [1][]byte
	release := func() {}
	err := db.view(func(s *state) error {
		slot, ok := s.points.set.Slot(id)
		if !ok {
			return live.NotFound(id)
		}
		p = Point{ID: id, Coords: slices.Clone(s.points.set.Coords(slot)), Expires: timeOf(s.points.deadlines.at.get(slot))}
		refs[0] = s.points.refs.get(slot)
		if refs[0] != 0 {
			s.payloads.unsaved.Find(refs[:], data[:])
			release = s.payloads.hold(&s.meta)
		}
		return nil
	})
	defer release()
	if err == nil {
		err = db.readData(refs[:], data[:])
	}
	if err != nil {
		return Point{}, err
	}
	p.Data = data[0]
	return p, nil
}

// readData sets data[i] to a copy of payload refs[i], given those that were found
// in memory. The payloads must be pinned. The caller must not hold mu, since the
// file can keep a reader waiting, and a waiting reader would keep writers out.
func (db *DB) readData(refs []dbfile.Ref, data [][]byte) error {
	inMemory := true
	for i, ref := range refs {
		inMemory = inMemory && (ref == 0 || data[i] != nil)
		data[i] = bytes.Clone(data[i])
	}
	if inMemory {
		return nil
	}
	err := db.file.ReadPayloads(refs, data)
	if err == nil {
		return nil
	}
	// Close heeds no pins, and takes the file away.
	return db.viewMeta(func(*state) error { return inFile(db.name, err) })
}

// Bookmark returns the value of the last [Batch.SetBookmark] to be committed, or nil
// if that was empty or there was none. It does not load the points.
func (db *DB) Bookmark() (value []byte, err error) {
	err = db.viewMeta(func(s *state) error {
		value = append(value, s.meta.Bookmark...)
		return nil
	})
	return value, err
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
	return sequence.Of(func(yield func(Point) bool) error {
		var finish func() contents
		var release func()
		err := db.view(func(s *state) error {
			finish, release = s.beginContents()
			return nil
		})
		if err != nil {
			return err
		}
		defer release()
		all := finish()
		return db.yieldContents(ctx, &all, yield)
	})
}

// contents is a copy of the points, with refs in place of their Data.
type contents struct {
	*live.Snapshot
	refs    slotBlocks[dbfile.Ref]
	expires slotBlocks[int64]
}

// beginContents returns a function that must be called once, and needs no lock. The
// payloads of its points stay readable until release is called.
func (s *state) beginContents() (finish func() contents, release func()) {
	p := s.points
	finishSnapshot, refs, expires := p.set.BeginSnapshot(), p.refs.snapshot(), p.deadlines.at.snapshot()
	return func() contents { return contents{finishSnapshot(), refs, expires} }, s.payloads.hold(&s.meta)
}

// payloadsAtOnce is for how many points Data is read, and held, at a time.
const payloadsAtOnce = 64

func (db *DB) yieldContents(ctx context.Context, all *contents, yield func(Point) bool) error {
	for first := 0; first < all.Len(); first += payloadsAtOnce {
		var refs [payloadsAtOnce]dbfile.Ref
		var data [payloadsAtOnce][]byte
		n := min(payloadsAtOnce, all.Len()-first)
		for i := range n {
			refs[i] = all.refs.get(first + i)
		}
		err := db.viewMeta(func(s *state) error {
			s.payloads.unsaved.Find(refs[:], data[:])
			return nil
		})
		if err == nil {
			err = db.readData(refs[:], data[:])
		}
		if err != nil {
			return err
		}
		for i := range n {
			if err := ctx.Err(); err != nil {
				return err
			}
			slot := first + i
			if !yield(Point{all.ID(slot), slices.Clone(all.Coords(slot)), data[i], timeOf(all.expires.get(slot))}) {
				return nil
			}
		}
	}
	return ctx.Err()
}
