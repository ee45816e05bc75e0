package store

import (
	"context"
	"slices"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/dbfile"
)

// excerpts holds, for each slot, the part of its Data that some conditions or the
// events' fields read. Data is on disk, and applying a commit may neither wait nor
// fail. While excerpts are attached to the points, every write keeps them current.
type excerpts struct {
	excerpter column.Excerpter
	values    perSlot[string]
	before    map[int]string // what the commit under way has replaced, by slot
	changedAt []uint64       // by block: the seq of its last change

	// These describe the commit under way.
	seq   uint64
	slots int // how many there were before it

	scratch column.Scratch
	shared  map[string]string // lets points with equal excerpts share their memory
}

// Now implements [live.Values], as do Before and Snapshot.
func (e *excerpts) Now(slot int) string { return e.values.get(slot) }

func (e *excerpts) Before(slot int) string {
	if old, changed := e.before[slot]; changed {
		return old
	}
	return e.values.get(slot)
}

func (e *excerpts) Snapshot() func(slot int) string { return e.values.snapshot().get }

func (e *excerpts) beginCommit(seq uint64, slots int) {
	const worthKeeping = 8 // Clearing a map takes time for the most that it has ever held.
	if len(e.before) > worthKeeping {
		e.before = nil
	}
	clear(e.before)
	e.seq, e.slots = seq, slots
}

// put gives a slot the excerpt of some Data.
func (e *excerpts) put(slot int, data []byte) {
	if excerpt := e.excerpter.Excerpt(&e.scratch, data); string(excerpt) != e.values.get(slot) {
		e.set(slot, e.intern(excerpt))
	}
}

// remove follows a delete, in which the last slot takes the place of another.
func (e *excerpts) remove(slot, last int) {
	e.set(slot, e.values.get(last))
	e.set(last, "")
}

func (e *excerpts) set(slot int, excerpt string) {
	old := e.values.swap(slot, excerpt)
	if old == excerpt {
		return
	}
	if _, known := e.before[slot]; !known && slot < e.slots {
		if e.before == nil {
			e.before = make(map[int]string)
		}
		e.before[slot] = old
	}
	e.markChanged(slot / dbfile.BlockSlots)
}

func (e *excerpts) markChanged(block int) {
	for block >= len(e.changedAt) {
		e.changedAt = append(e.changedAt, 0)
	}
	e.changedAt[block] = e.seq
}

// markAllChanged is for excerpts that are to be stored from the current commit on.
func (e *excerpts) markAllChanged() {
	for block := range e.values.slotBlocks {
		e.markChanged(block)
	}
}

// intern remembers only so many strings, since values such as times never come again.
func (e *excerpts) intern(excerpt []byte) string {
	const most = 4096
	if known, ok := e.shared[string(excerpt)]; ok {
		return known
	}
	if e.shared == nil {
		e.shared = make(map[string]string)
	} else if len(e.shared) == most {
		clear(e.shared)
	}
	s := string(excerpt)
	e.shared[s] = s
	return s
}

// capture returns a function that encodes the blocks that have changed since a
// commit, as they are now, and that needs no lock.
func (e *excerpts) capture(owner dbfile.Owner, since uint64) func(*dbfile.Checkpoint) {
	blocks, changedAt := e.values.snapshot(), slices.Clone(e.changedAt)
	return func(c *dbfile.Checkpoint) {
		for block, seq := range changedAt {
			if seq > since {
				c.Excerpts = append(c.Excerpts, dbfile.EncodeExcerpts(owner, block, blocks.first(block, dbfile.BlockSlots)))
			}
		}
	}
}

// detach stops keeping excerpts current. They may be nil.
func (p *points) detach(e *excerpts) {
	p.excerpts = slices.DeleteFunc(p.excerpts, func(other *excerpts) bool { return other == e })
}

// attach adds excerpts to the points, unless they are nil, and fills them in from
// every point's Data while writes go on. After an error they are not attached.
func (db *DB) attach(ctx context.Context, e *excerpts) error {
	if err := db.load(); err != nil || e == nil {
		return err
	}
	var finish func() contents
	var release func()
	err := db.update(func(s *state) {
		s.points.excerpts = append(s.points.excerpts, e)
		finish, release = s.beginContents()
	})
	if err != nil {
		return err
	}
	defer release()
	if err := db.fill(ctx, e, finish()); err != nil {
		_ = db.update(func(s *state) { s.points.detach(e) }) // A database that has closed has no points.
		return err
	}
	return nil
}

// fill gives each point its excerpt, unless it has been put again, and so has one.
func (db *DB) fill(ctx context.Context, e *excerpts, all contents) error {
	type found struct {
		id, excerpt string
		ref         dbfile.Ref
	}
	const perLock = 256
	var run []found
	flush := func() error {
		return db.update(func(s *state) {
			for _, f := range run {
				if slot, ok := s.points.set.Slot(f.id); ok && s.points.refs.get(slot) == f.ref {
					e.values.swap(slot, f.excerpt)
				}
			}
			run = run[:0]
		})
	}
	var closed error
	slot, aside := 0, new(excerpts) // The scratch of e belongs to commits.
	err := db.yieldContents(ctx, &all, func(p Point) bool {
		if excerpt := e.excerpter.Excerpt(&aside.scratch, p.Data); len(excerpt) > 0 {
			run = append(run, found{p.ID, aside.intern(excerpt), all.refs.get(slot)})
		}
		slot++
		if len(run) == perLock {
			closed = flush()
		}
		return closed == nil
	})
	if err != nil {
		return err
	}
	return flush()
}
