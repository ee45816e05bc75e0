package store

import (
	"slices"
	"sync"

	"github.com/cpdb/cpdb/internal/dbfile"
)

const (
	minCheckpointBytes = 4 << 20
	// commitOverhead is what a commit takes in the log besides its writes.
	commitOverhead = 44
	// maxLag is how many checkpoints' worth of log may pile up before writers wait.
	maxLag = 4
)

// pacer decides when to checkpoint. It is guarded by commitMu.
type pacer struct {
	logged    int64 // bytes in this run
	saved     int64 // what logged was when the last finished checkpoint began
	threshold int64
	running   bool
	caughtUp  sync.Cond // running has ended, or the database is closing
}

// setThreshold lets the log grow to about what a checkpoint may have to rewrite,
// which keeps the cost of checkpoints in proportion to that of commits.
func (p *pacer) setThreshold(tune tuning, meta *dbfile.Meta) {
	p.threshold = tune.checkpointBytes
	if p.threshold == 0 {
		p.threshold = max(minCheckpointBytes, 8*int64(meta.Dim)*int64(meta.Points))
	}
}

func (p *pacer) tooFarBehind() bool { return p.running && (p.logged-p.saved)/maxLag >= p.threshold }

// checkpointIfDue starts a checkpoint in the background. The caller holds commitMu.
func (db *DB) checkpointIfDue() {
	p := &db.pacer
	if p.running || p.logged-p.saved < p.threshold || db.refusal() != nil {
		return
	}
	p.running = true
	db.work.Go(func() {
		_ = db.checkpoint() // Writes, Stats, Close and the logger report a failure.
		db.commitMu.Lock()
		defer db.commitMu.Unlock()
		p.running = false
		p.caughtUp.Broadcast()
		db.checkpointIfDue()
	})
}

// checkpoint moves the commits so far from the log into the file.
func (db *DB) checkpoint() error { return db.withFile(db.checkpointLocked) }

// checkpointLocked is checkpoint for a caller that holds fileMu. Commits wait
// only while the changed blocks are encoded.
func (db *DB) checkpointLocked() error {
	if err := db.failed(); err != nil {
		return err
	}
	db.commitMu.Lock()
	logged, seq := db.pacer.logged, db.lastSeq
	db.commitMu.Unlock()

	meta, err := db.saveThrough(seq)
	if err != nil {
		return db.fail(err)
	}
	db.commitMu.Lock()
	db.pacer.saved = logged
	db.checkpoints.Add(1)
	db.pacer.setThreshold(db.tuning, &meta)
	db.commitMu.Unlock()
	db.logger.Debug("checkpoint", "seq", meta.Seq, "points", meta.Points)
	return nil
}

// saveThrough saves a commit no earlier than seq, and returns its metadata.
func (db *DB) saveThrough(seq uint64) (dbfile.Meta, error) {
	if db.log == nil {
		return db.collectGarbage(), nil
	}
	if err := db.log.Wait(seq); err != nil {
		return dbfile.Meta{}, err
	}
	db.mu.Lock()
	db.applyThrough(seq)
	db.mu.Unlock()

	db.mu.RLock()
	c := db.state.capture(db.now(), true)
	dirty := db.state.takeDirty()
	db.mu.RUnlock()

	// The log must durably reach the checkpoint, or it would look stale beside it.
	err := db.log.Sync()
	if err == nil {
		err = db.file.Write(c)
	}
	db.mu.Lock()
	if err == nil {
		db.state.saved(c)
	} else {
		db.state.restoreDirty(dirty)
	}
	db.mu.Unlock()
	if err != nil {
		return c.Meta, err
	}
	return c.Meta, db.log.Release(c.Meta.Seq)
}

// collectGarbage is all that a checkpoint means for a database in memory.
func (db *DB) collectGarbage() dbfile.Meta {
	db.mu.Lock()
	defer db.mu.Unlock()
	p := &db.state.payloads
	dead, _ := p.sortGarbage(true)
	p.unsaved.Purge(dead)
	p.dropGarbage(len(dead))
	return db.state.meta
}

// saveUnshared checkpoints a database that nobody else can reach: one that is being
// opened or closed.
func (db *DB) saveUnshared() error {
	c := db.state.capture(db.now(), false)
	if err := db.file.Write(c); err != nil {
		return err
	}
	db.state.takeDirty()
	db.state.saved(c)
	return nil
}

// saveClosed is saveUnshared, and marks the file as needing no log.
func (db *DB) saveClosed() error {
	db.state.meta.Open = false
	return db.saveUnshared()
}

// capture encodes what the file lacks. What it changes, only holders of fileMu
// or of the write lock look at, so fileMu and the read lock are enough.
func (s *state) capture(now int64, keepPinned bool) *dbfile.Checkpoint {
	c := &dbfile.Checkpoint{
		Meta:    s.meta,
		History: dbfile.EncodeHistory(s.meta.History, s.history.events, s.history.unsaved),
		Packs:   s.payloads.unsaved.Freeze(),
	}
	c.Dead, c.Meta.Garbage = s.payloads.sortGarbage(keepPinned)
	c.Meta.Side, c.Meta.Rebuilds = s.indexStats()
	c.Meta.Written = now
	if s.points != nil {
		s.points.encodeDirty(c)
	}
	return c
}

// takeDirty marks every block clean, and returns what was dirty.
func (s *state) takeDirty() []parts {
	if s.points == nil {
		return nil
	}
	dirty := slices.Clone(s.points.dirty)
	clear(s.points.dirty)
	return dirty
}

func (s *state) restoreDirty(dirty []parts) {
	for block, changed := range dirty {
		s.points.dirty[block] |= changed
	}
}

// saved lets go of what the file now holds.
func (s *state) saved(c *dbfile.Checkpoint) {
	s.payloads.unsaved.Forget(c.Meta.LastRef)
	s.payloads.dropGarbage(len(c.Dead))
	s.history.unsaved = c.Meta.History.Next
	s.meta.Written = c.Meta.Written
}
