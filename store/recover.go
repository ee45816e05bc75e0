package store

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/internal/vfs"
	"github.com/cpdb/cpdb/wal"
)

// A tornTail is the commits that a crash left in the log and that cannot be applied.
type tornTail struct {
	wal.Tail
	keptAs string // the new path of that log, if it was kept
}

// recover brings the database to its last commit and, unless it is read-only,
// begins a new run. It writes nothing until the options are known to fit.
func (db *DB) recover(opts *Options) error {
	meta := &db.state.meta
	if meta.Open {
		if err := db.load(); err != nil {
			return err
		}
	}
	if err := db.replay(); err != nil {
		return inFile(db.name, err)
	}
	if err := opts.match(meta); err != nil || db.readOnly {
		return inFile(db.name, err)
	}
	if err := db.applyOptions(opts); err != nil {
		return err
	}
	return inFile(db.name, db.beginRun())
}

// applyOptions takes from matching options the limits on events, and whatever the
// database has left open.
func (db *DB) applyOptions(opts *Options) error {
	meta := &db.state.meta
	meta.Metric = cmp.Or(meta.Metric, opts.Metric)
	db.metric = meta.Metric
	if opts.Dim != meta.Dim && opts.Dim != 0 {
		if err := db.load(); err != nil {
			return err
		}
		sp, err := space.New(opts.Dim, db.metric)
		if err != nil {
			return err
		}
		db.state.fixSpace(sp)
	}
	meta.EventLimit = cmp.Or(opts.EventLimit, meta.EventLimit)
	db.state.trimJournal()
	meta.History.Limit = cmp.Or(opts.HistoryLimit, meta.History.Limit)
	if meta.History.Len() > meta.History.Limit {
		if err := db.loadHistory(); err != nil {
			return err
		}
		db.state.trimHistory()
	}
	return nil
}

// replay applies the commits that only the log holds.
func (db *DB) replay() error {
	s := &db.state
	if !s.meta.Open {
		return checkNoOtherLog(db.path, s.meta.LogID)
	}
	from := s.meta.Seq
	tail, err := readLog(wal.Recover, db.path, &s.meta, db.replayCommit)
	if err != nil {
		return err
	}
	db.tornTail.Tail = tail
	db.logger.Info("recovered from the log", "commits", s.meta.Seq-from, "seq", s.meta.Seq)
	if tail.Records > 0 {
		db.logger.Warn("dropped the torn tail of the log", "commits", tail.Records, "intact", tail.Sound)
	}
	return nil
}

func (db *DB) replayCommit(c *commit) error {
	err := c.validate(db.state.fixedSpace(), db.metric)
	switch {
	case errors.Is(err, ErrVersion):
		return err
	case err != nil:
		return dbfile.Corruptf("commit %d in the log is illegal: %v", c.seq, err)
	}
	if err := db.prepareReplay(c); err != nil {
		return err
	}
	db.state.apply(c)
	return nil
}

// A logReader is wal.Recover or wal.Salvage.
type logReader func(path string, id, after uint64, apply func(uint64, []byte) error) (wal.Tail, error)

// readLog visits the commits that follow the checkpoint described by meta.
func readLog(read logReader, path string, meta *dbfile.Meta, visit func(*commit) error) (wal.Tail, error) {
	tail, err := read(dbfile.LogPath(path), meta.LogID, meta.Seq, func(seq uint64, record []byte) error {
		time, notes, writes, err := dbfile.SplitCommit(record)
		if err != nil {
			return err
		}
		return visit(&commit{seq: seq, time: time, notes: notes, writes: writes})
	})
	return tail, explainLogError(err, filepath.Base(dbfile.LogPath(path)))
}

// explainLogError turns an error of package wal into one of ours, with advice.
func explainLogError(err error, name string) error {
	const salvage = "or run cpdb salvage to copy what can be read"
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return dbfile.Corruptf("it was not closed, and its log %s is missing (put the log back beside it, %s)", name, salvage)
	case errors.Is(err, wal.ErrMismatch):
		return dbfile.Corruptf("%w (put back the log that this file was written with, %s)", err, salvage)
	case errors.Is(err, wal.ErrCorrupt):
		return dbfile.Corruptf("%w (restore a backup, %s)", err, salvage)
	case errors.Is(err, wal.ErrVersion):
		return fmt.Errorf("%w: %w (upgrade cpdb)", ErrVersion, err)
	}
	return err
}

// checkNoOtherLog refuses a log with commits beside a file that needs none,
// unless it is the one that the file has already taken in.
func checkNoOtherLog(path string, taken uint64) error {
	const wayOut = "put back the database that it was written with, or remove the log to give up its commits"
	id, err := wal.Identify(dbfile.LogPath(path))
	switch {
	case errors.Is(err, wal.ErrCorrupt), errors.Is(err, wal.ErrVersion), errors.Is(err, wal.ErrMismatch):
		return dbfile.Corruptf("%w (%s)", err, wayOut)
	case err == nil && id != 0 && id != taken:
		return dbfile.Corruptf("the log %s is from another run or database (%s)", filepath.Base(dbfile.LogPath(path)), wayOut)
	}
	return err
}

// beginRun retires the last run's log, makes a new one, and has the file name it.
func (db *DB) beginRun() error {
	// If the last run died within a bbolt commit, the cache may be ahead of the
	// disk, and a new commit would overwrite pages that the disk still needs.
	err := db.file.Sync()
	if err == nil && exists(dbfile.LogPath(db.path)) {
		err = db.retireLog()
	}
	if err == nil {
		err = dbfile.RemoveTemps(db.path)
	}
	if err != nil {
		return err
	}
	meta := &db.state.meta
	opts := &wal.Options{Sync: wal.SyncMode(db.syncMode), OnFailure: func(err error) { _ = db.fail(err) }}
	db.log, err = wal.Create(dbfile.LogPath(db.path), meta.Seq, opts)
	if err != nil {
		return err
	}
	if err := db.shareLog(); err != nil {
		return err
	}
	meta.Open, meta.LogID = true, db.log.ID()
	return db.saveUnshared()
}

// shareLog opens the new log to whoever may use the database. After a crash they
// could not open the one without the other.
func (db *DB) shareLog() error {
	file, err := db.file.Stat()
	if err != nil {
		return err
	}
	path := dbfile.LogPath(db.path)
	if err := vfs.ShareAccess(path, file); err != nil {
		return err
	}
	db.presence.log, err = os.Stat(path)
	return err
}

// retireLog cleans up after a run that did not finish closing. That run may have
// died with a compaction's rename unsynced, so the file's name is made durable
// before the log goes.
func (db *DB) retireLog() error {
	if !db.state.meta.Open {
		if err := db.findTornTail(); err != nil {
			return err
		}
	}
	if err := db.saveClosed(); err != nil {
		return err
	}
	if err := vfs.SyncName(db.path); err != nil {
		return err
	}
	if db.tornTail.Sound > 0 {
		return db.keepLog()
	}
	return dbfile.RemoveIfPresent(dbfile.LogPath(db.path))
}

// findTornTail looks at a log that the file has taken in. An earlier recovery may
// have died before it could keep it.
func (db *DB) findTornTail() error {
	meta, intact := &db.state.meta, uint64(0)
	tail, err := wal.Salvage(dbfile.LogPath(db.path), meta.LogID, meta.Seq, func(uint64, []byte) error {
		intact++
		return nil
	})
	db.tornTail.Tail = wal.Tail{Records: tail.Records + intact - tail.Sound, Sound: intact}
	if errors.Is(err, wal.ErrCorrupt) || errors.Is(err, wal.ErrMismatch) {
		return nil // The file does not need it.
	}
	return err
}

// keepLog moves the log out of the way, for the sake of the intact commits in its
// tail. They cannot be applied, but it is not for us to destroy them.
func (db *DB) keepLog() error {
	kept := dbfile.TornLogName(db.path)
	disk, log := vfs.For(db.path), dbfile.LogPath(db.path)
	err := disk.SyncFile(log)
	if err == nil {
		err = disk.Rename(log, kept)
	}
	if err == nil {
		err = vfs.SyncName(kept)
	}
	if err != nil {
		return err
	}
	db.tornTail.keptAs = kept
	db.logger.Warn("kept the log, since its torn tail holds intact commits", "path", kept)
	return nil
}
