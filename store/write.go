package store

import (
	"context"

	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/live"
)

// Put inserts the points, or replaces those with the same ids, as one commit. A
// replaced point keeps nothing, not even its Data or its expiry. With no points
// Put does nothing.
func (db *DB) Put(points ...Point) error {
	b := borrowBatch()
	defer b.giveBack()
	for i := range points {
		b.Put(points[i])
	}
	return db.applyUnlessEmpty(b)
}

// Move gives a point new coordinates, as one commit, or returns [ErrNotFound].
// The point keeps its Data, which is not written again, and its expiry.
func (db *DB) Move(id string, coords []float64) error {
	b := borrowBatch()
	defer b.giveBack()
	b.Move(id, coords)
	c, err := db.prepare(b)
	if err != nil {
		return err
	}
	// A point that is missing already needs no commit.
	err = db.viewMeta(func(s *state) error {
		if _, ok := s.points.set.Slot(id); !ok {
			return live.NotFound(id)
		}
		return nil
	})
	if err != nil {
		return err
	}
	c.verdict = new(verdict)
	if err := db.commit(&c); err != nil || c.verdict.moved {
		return err
	}
	return live.NotFound(id)
}

// Delete removes the points with the given ids, as one commit. An id that no
// point has is no error. With no ids Delete does nothing.
func (db *DB) Delete(ids ...string) error {
	b := borrowBatch()
	defer b.giveBack()
	for _, id := range ids {
		b.Delete(id)
	}
	return db.applyUnlessEmpty(b)
}

func (db *DB) applyUnlessEmpty(b *Batch) error {
	if b.Len() == 0 {
		return db.writable()
	}
	_, err := db.Apply(b)
	return err
}

// Apply carries out a batch as one commit and returns its seq. Even an empty
// batch is a commit. Apply neither changes nor keeps the batch.
//
// After [ErrInvalid] nothing has changed. After an error from the disk the
// commit is not visible, and may or may not be there after reopening; until
// then reads go on and writes are refused.
func (db *DB) Apply(b *Batch) (seq uint64, err error) {
	c, err := db.prepare(b)
	if err == nil {
		err = db.commit(&c)
	}
	if err != nil {
		return 0, err
	}
	return c.seq, nil
}

// PutIfClear puts p unless another point is within eps of it, in one step that
// no other write can come between. Otherwise it changes no point, and returns
// the nearest one in the way. The point that p would replace is not in its way.
func (db *DB) PutIfClear(p Point, eps float64) (inTheWay Neighbor, ok bool, err error) {
	b := borrowBatch()
	defer b.giveBack()
	b.put(&p, dbfile.Write{Guarded: true, Gap: eps})
	c, err := db.prepare(b)
	if err != nil {
		return Neighbor{}, false, err
	}
	if err := db.questions().Prepare(context.Background(), eps); err != nil {
		return Neighbor{}, false, err
	}
	// Most refusals are plain already, and need no commit. The rest are decided
	// as the commit is applied, when every commit before it has been.
	err = db.viewMeta(func(s *state) error {
		if s.meta.Dim == len(p.Coords) && !s.hasExpired(db.now()) {
			inTheWay = s.points.inTheWay(p.ID, p.Coords, eps)
		}
		return nil
	})
	if err == nil && inTheWay.ID == "" {
		c.verdict = new(verdict)
		err = db.commit(&c)
		inTheWay = c.verdict.inTheWay
	}
	return inTheWay, err == nil && inTheWay.ID == "", err
}

// Sync makes every commit acknowledged so far durable. Other commits go on while
// it waits. Under [SyncAlways] there is no need for it.
func (db *DB) Sync() error {
	db.commitMu.Lock()
	err := db.refusal()
	if err == nil {
		db.work.Add(1)
		defer db.work.Done()
	}
	db.commitMu.Unlock()
	if err != nil || db.log == nil {
		return err
	}
	if err := db.log.Sync(); err != nil {
		return db.fail(err)
	}
	return db.sound()
}
