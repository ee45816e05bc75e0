package store

import (
	"cmp"

	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/space"
)

// The commit path
//
// A write goes through four steps, all on its caller's goroutine:
//
//	step     under     does
//	prepare  no lock   checks the batch, which is already in the log's encoding
//	enqueue  commitMu  gives it a seq and a time, and appends it to the log's
//	                   buffer and to the queue
//	wait     no lock   lets the log make it as safe as the sync mode promises
//	apply    mu        changes the points, stores events and tells the feeds
//
// Any number of commits prepare and wait at once. A sync takes far longer than
// the other steps, so it holds no lock of the database: while one runs, readers
// read and later commits enqueue, and the next sync covers them all.
//
// Why this order:
//
//   - Prepare comes before the log, since a logged commit cannot be taken back.
//     Replay would meet an illegal one at every Open. So applying never fails,
//     and a write that depends on the points, such as a guarded put, is logged
//     as a question and decided when it is applied.
//   - The seq, the log and the queue change under one lock, so that they have one
//     order. Applying depends on nothing but the commit and the state before it,
//     not even on the clock, so replay recreates every point and event.
//   - Apply comes after the wait. Otherwise a reader could act on a commit that a
//     power cut takes back, and a failed sync would need a way to undo it.
//   - The caller returns after apply, so it reads its own write.
//
// Waiters wake in any order, and commits must be applied in theirs. So whoever
// gets mu first applies the queue up to its own commit: once a commit is safe, so
// are all before it. The others find their work done. No batch is copied for
// this, since its caller waits until it has been applied or abandoned.
//
// Large commits take turns at the last two steps: see turns.go.
//
// If the log fails, the waiter abandons its commit and all later ones, so that
// readers go on seeing a prefix of the commits, and writes are refused for good.
//
// A checkpoint (see checkpoint.go) runs beside all this. It saves only applied
// commits, and enqueue waits for it only as pacer.go says.

// A commit is a batch on its way through those steps, or read back from the log.
type commit struct {
	seq     uint64
	time    int64
	writes  []byte   // valid, and its caller's, who waits until it is applied or dropped
	verdict *verdict // if not nil, where a lone write says what came of it
	notes   dbfile.Notes
	change  *change // that of the notes, made ready; or nil

	applied  chan struct{} // closed once it has been; nil unless it is large
	loggedAt int64         // by the system's clock

	// validate fills these in.
	count int
	puts  bool
	space *space.Space // nil while the dimension is not fixed
}

// A verdict is what is known of a write only once it has been applied.
type verdict struct {
	inTheWay Neighbor // of a guarded put, which was refused if there is one
	moved    bool
}

// refusal says why no commit can be logged, if so. The caller holds commitMu.
func (db *DB) refusal() error {
	if db.closing {
		return ErrClosed
	}
	return db.failed()
}

// writable returns the error that any write would get now.
func (db *DB) writable() error {
	db.commitMu.Lock()
	defer db.commitMu.Unlock()
	if err := db.refusal(); err != nil || !db.readOnly {
		return err
	}
	return ErrReadOnly
}

// prepare does the part of a commit that needs no order.
func (db *DB) prepare(b *Batch) (c commit, err error) {
	switch {
	case b == nil:
		return c, space.Invalidf("the batch is nil")
	case db.readOnly:
		return c, db.writable()
	case b.err != nil:
		return c, b.err
	}
	c.writes, c.notes = b.writes, b.notes
	if err := c.validate(db.space.Load(), db.metric); err != nil {
		return c, err
	}
	if c.puts && c.count > space.MaxPoints-db.Len() {
		return c, space.Invalidf("a database holds at most %d points", space.MaxPoints)
	}
	return c, db.load()
}

// commit takes c through the other steps, and fills in its seq and time.
func (db *DB) commit(c *commit) error {
	if c.count >= largeCommit {
		c.applied = make(chan struct{})
	}
	if err := db.enqueue(c); err != nil {
		return err
	}
	defer db.work.Done()
	if c.applied != nil {
		return db.finishInTurn(c)
	}
	return db.finish(c.seq, db.wait(c))
}

// finish sees that a commit is applied, unless its wait has ended with an error or an
// earlier commit has been abandoned. Then it is abandoned too, if nobody has applied it.
func (db *DB) finish(seq uint64, waitErr error) error {
	db.mu.Lock()
	defer db.mu.Unlock()
	for waitErr == nil && db.state.meta.Seq < seq && db.applyNext(seq) {
		// During a rebuild each commit may be slowed, so readers get a turn between them.
		if p := db.state.points; p != nil && p.set.Pending() != nil {
			db.mu.Unlock()
			db.mu.Lock()
		}
	}
	if db.state.meta.Seq < seq {
		db.queue.abandon(seq)
		return db.failed()
	}
	return nil
}

// wait returns once c is as safe as the sync mode promises.
func (db *DB) wait(c *commit) error {
	if db.log == nil {
		return nil
	}
	err := db.log.Wait(c.seq)
	if err == nil {
		err = db.checkPresentFor(c)
	}
	if err != nil {
		return db.fail(err)
	}
	return nil
}

// enqueue gives c its seq and time, logs it, and counts it as work under way.
func (db *DB) enqueue(c *commit) error {
	db.commitMu.Lock()
	defer db.commitMu.Unlock()
	for db.pacer.mustWait(c) && db.refusal() == nil {
		db.pacer.progress.Wait()
	}
	if err := cmp.Or(db.refusal(), db.checkRoom(c)); err != nil {
		return err
	}
	fixed := db.space.Load()
	if fixed != nil && fixed != c.space {
		// Another commit has fixed the dimension since this one was checked.
		if err := c.validate(fixed, db.metric); err != nil {
			return err
		}
	}
	c.seq, c.loggedAt = db.lastSeq+1, db.now()
	if err := db.clock.stamp(c, c.loggedAt); err != nil {
		return err
	}
	db.head = dbfile.AppendHead(db.head[:0], c.time, &c.notes)
	if db.log != nil {
		if _, err := db.log.Append(db.head, c.writes); err != nil {
			return db.fail(err)
		}
	}
	db.lastSeq = c.seq
	if fixed == nil {
		db.space.Store(c.space)
	}
	db.queue.push(*c)
	db.work.Add(1)
	db.pacer.logged += int64(len(db.head)+len(c.writes)) + commitOverhead + db.takeJournalBytes()
	db.checkpointIfDue()
	return nil
}

// applyThrough applies the queued commits up to seq, whoever is waiting for
// them: once one is safe, so are all before it. The caller holds mu.
func (db *DB) applyThrough(seq uint64) {
	for more := true; more; {
		more = db.applyNext(seq)
	}
}

// applyNext applies the first queued commit, unless there is none up to seq.
func (db *DB) applyNext(seq uint64) bool {
	c, ok := db.queue.pop(seq)
	if ok {
		db.apply(&c)
	}
	if c.applied != nil {
		close(c.applied)
	}
	return ok
}

// apply applies c and tells whoever is watching.
func (db *DB) apply(c *commit) {
	s := &db.state
	expiry := s.nextTimeout()
	changed := s.apply(c)
	if changed || s.journal.hasAlerts {
		db.newEvents.broadcast()
		db.journalBytes.Add(int64(s.journal.addedBytes))
	}
	db.publish(db.advanceFeedTime(c.time), changed)
	if next := s.nextTimeout(); next != 0 && (expiry == 0 || next < expiry) {
		wake(db.expirySooner)
	}
}

// advanceFeedTime returns the time for events that feeds get when the clock says
// now. It never runs back, not even from the enters that a feed starts with, which
// belong to no commit. The caller holds mu.
func (db *DB) advanceFeedTime(now int64) int64 {
	if db.state.meta.DataClock {
		return db.state.meta.Time
	}
	db.feedTime = max(db.feedTime, db.state.meta.Time, now)
	return db.feedTime
}
