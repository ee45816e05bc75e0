package store

import (
	"slices"

	"github.com/cpdb/cpdb/internal/dbfile"
)

// checkpointIfDue starts a checkpoint in the background. The caller holds commitMu.
func (db *DB) checkpointIfDue() {
	p := &db.pacer
	if p.running || !p.due() || db.refusal() != nil {
		return
	}
	p.running = true
	db.work.Go(func() {
		_ = db.checkpoint() // Writes, Stats, Close and the logger report a failure.
		db.commitMu.Lock()
		defer db.commitMu.Unlock()
		p.running = false
		p.progress.Broadcast()
		db.checkpointIfDue()
	})
}

// checkpoint moves the commits so far from the log into the file.
func (db *DB) checkpoint() error { return db.withFile(db.checkpointLocked) }

// checkpointLocked is checkpoint for a caller that holds fileMu.
func (db *DB) checkpointLocked() error {
	if err := db.sound(); err != nil {
		return err
	}
	db.commitMu.Lock()
	logged := db.pacer.logged
	db.commitMu.Unlock()

	var meta dbfile.Meta
	var storedBytes int64
	if db.log == nil {
		meta, storedBytes = db.collectGarbage()
	} else {
		if err := db.save(); err != nil {
			return db.fail(err)
		}
		meta, storedBytes = db.file.Meta(), db.file.Size()
	}
	db.commitMu.Lock()
	db.pacer.checkpointed(logged)
	db.pacer.setThreshold(db.tuning, &meta, storedBytes)
	db.checkpoints.Add(1)
	db.commitMu.Unlock()
	db.logger.Debug("checkpoint", "seq", meta.Seq, "points", meta.Points)
	return nil
}

// save writes to the file every commit that was logged before the call.
func (db *DB) save() error {
	seq, resume := db.holdBatches()
	if err := db.log.Wait(seq); err != nil {
		resume()
		return err
	}
	db.mu.Lock()
	db.applyThrough(seq)
	c := db.state.beginCapture(db.now(), db.state.payloads.currentPins())
	dirty := db.state.takeDirty()
	db.mu.Unlock()
	c.finish(db.mu.RLocker())
	resume()

	// The log must durably reach the checkpoint, or it would look stale beside it.
	err := db.log.Sync()
	if err == nil {
		err = db.file.Write(&c.Checkpoint, db.steps())
	}
	db.mu.Lock()
	if err == nil {
		db.state.saved(c)
	} else {
		db.state.restoreDirty(dirty) // A backup can still save them.
	}
	db.mu.Unlock()
	if err != nil {
		return err
	}
	return db.log.Release(c.Meta.Seq)
}

// collectGarbage is all that a checkpoint means for a database in memory. It
// returns the size of the payloads that are left.
func (db *DB) collectGarbage() (meta dbfile.Meta, bytes int64) {
	s := &db.state
	db.mu.Lock()
	c := s.capturePayloads(s.payloads.currentPins())
	c.Meta.Alerts = slices.Clone(s.meta.Alerts)
	db.mu.Unlock()
	c.sortGarbage()
	swept := c.Swept()

	db.mu.Lock()
	defer db.mu.Unlock()
	s.payloads.saved(c)
	s.payloads.unsaved.Prepend(swept)
	return c.Meta, swept.Bytes()
}

// saveUnshared checkpoints a database that nobody else can reach: one that is
// being opened or closed.
func (db *DB) saveUnshared() error {
	c := db.state.beginCapture(db.now(), nil)
	c.finish(noLock{})
	if err := db.file.Write(&c.Checkpoint, dbfile.Steps{Bytes: db.tuning.stepBytes}); err != nil {
		return err
	}
	db.state.takeDirty()
	db.state.saved(c)
	return nil
}

type noLock struct{}

func (noLock) Lock()   {}
func (noLock) Unlock() {}

// saveClosed is saveUnshared, and marks the file as needing no log.
func (db *DB) saveClosed() error {
	db.state.meta.Open = false
	return db.saveUnshared()
}
