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

// Open opens the database at path, and creates it if there is none. Nil options
// are the zero options. A database that was not closed is recovered from its
// log, and points that have expired meanwhile are removed.
//
// A cleanly closed database answers Closest, CloserThan, Len, Stats and History
// without loading its points. Anything else loads them first, once.
func Open(path string, opts *Options) (*DB, error) { return open(path, opts, tuning{}) }

// OpenMemory opens an empty database that has no files and ends with Close.
// [DB.Backup] saves it.
func OpenMemory(opts *Options) (*DB, error) { return openMemory(opts, tuning{}) }

func openMemory(opts *Options, tune tuning) (*DB, error) {
	opts = cmp.Or(opts, &Options{})
	if err := opts.validate(); err != nil {
		return nil, err
	}
	db := newDB("memory", opts.newMeta(), opts, tune)
	sp, err := spaceOf(opts.Dim, db.metric)
	if err != nil {
		return nil, err
	}
	db.state.points, db.state.history.loaded = newPoints(sp, db.state.meta.Grid), true
	db.loaded.Store(true)
	return db.start()
}

func open(name string, opts *Options, tune tuning) (*DB, error) {
	opts = cmp.Or(opts, &Options{})
	if err := opts.validate(); err != nil {
		return nil, err
	}
	path, err := resolve(name)
	if err != nil {
		return nil, err
	}
	file, err := openOrCreate(path, opts)
	if errors.Is(err, fs.ErrNotExist) && (opts.ReadOnly || opts.MustExist) {
		return nil, fmt.Errorf("%s: no such database: %w", name, fs.ErrNotExist)
	}
	if err != nil {
		return nil, inFile(name, err)
	}
	db := newDB(name, file.Meta(), opts, tune)
	db.path, db.file = path, file
	if err := db.recover(opts); err != nil {
		if db.log != nil {
			err = errors.Join(err, db.log.Close())
		}
		return nil, errors.Join(err, file.Close())
	}
	return db.start()
}

// resolve returns the absolute path of the file itself, so that every name for
// a database leads to the same log, whatever the working directory becomes.
func resolve(name string) (string, error) {
	if name == "" {
		return "", space.Invalidf("the path of the database is empty")
	}
	path, err := vfs.Resolve(name)
	return path, inFile(name, err)
}

func openOrCreate(path string, opts *Options) (*dbfile.File, error) {
	file, err := dbfile.Open(path, opts.ReadOnly)
	if !errors.Is(err, fs.ErrNotExist) || opts.ReadOnly || opts.MustExist {
		return file, withAdvice(err)
	}
	if err := checkNoOtherLog(path, 0); err != nil {
		return nil, cmp.Or(lockedByCreator(path), err)
	}
	err = writeNew(path, func(d *dbfile.Draft) error { return d.Write(&dbfile.Checkpoint{Meta: opts.newMeta()}) })
	// Another process that creates it first takes the name, or removes our draft.
	if errors.Is(err, fs.ErrExist) || errors.Is(err, fs.ErrNotExist) && exists(path) {
		err = nil
	}
	if err != nil {
		return nil, err
	}
	return dbfile.Open(path, false)
}

// lockedByCreator returns ErrLocked if the database has appeared since it was
// found missing.
func lockedByCreator(path string) error {
	if exists(path) {
		return fmt.Errorf("%w: another process has just created it", ErrLocked)
	}
	return nil
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// writeNew makes a file at path that is whole or absent.
func writeNew(path string, fill func(*dbfile.Draft) error) error {
	draft, err := dbfile.NewDraft(path)
	if err != nil {
		return err
	}
	if err := fill(draft); err != nil {
		return errors.Join(err, draft.Discard())
	}
	return draft.Publish()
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
	return inFile(db.name, db.beginRun(opts.Sync))
}

// applyOptions takes from matching options the history limit and whatever the database
// has left open.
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
	err := readLog(db.path, &s.meta, func(c *commit) error {
		var err error
		c.space, c.count, err = validate(c.writes, s.fixedSpace(), db.metric)
		if err != nil {
			return dbfile.Corruptf("commit %d in the log is illegal: %v", c.seq, err)
		}
		s.apply(c)
		return nil
	})
	if err == nil {
		db.logger.Info("recovered from the log", "commits", s.meta.Seq-from, "seq", s.meta.Seq)
	}
	return err
}

// readLog visits the commits that follow the checkpoint described by meta.
func readLog(path string, meta *dbfile.Meta, visit func(*commit) error) error {
	const salvage = "or run cpdb salvage to copy what can be read"
	name := filepath.Base(dbfile.LogPath(path))
	err := wal.Replay(dbfile.LogPath(path), meta.LogID, meta.Seq, func(seq uint64, record []byte) error {
		time, writes, err := dbfile.SplitCommit(record)
		if err != nil {
			return err
		}
		return visit(&commit{seq: seq, time: time, writes: writes})
	})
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
func (db *DB) beginRun(mode SyncMode) error {
	// If the last run died within a bbolt commit, the cache may be ahead of the
	// disk, and a new commit would overwrite pages that the disk still needs.
	err := vfs.For(db.path).SyncFile(db.path)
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
	opts := &wal.Options{Sync: wal.SyncMode(mode), OnFailure: func(err error) { _ = db.fail(err) }}
	db.log, err = wal.Create(dbfile.LogPath(db.path), meta.Seq, opts)
	if err != nil {
		return err
	}
	meta.Open, meta.LogID = true, db.log.ID()
	return db.saveUnshared()
}

// retireLog cleans up after a run that did not finish closing. That run may have
// died with a compaction's rename unsynced, so the file's name is made durable
// before the log goes.
func (db *DB) retireLog() error {
	if err := db.saveClosed(); err != nil {
		return err
	}
	if err := vfs.For(db.path).SyncDir(filepath.Dir(db.path)); err != nil {
		return err
	}
	return dbfile.RemoveIfPresent(dbfile.LogPath(db.path))
}

// start readies the database for its callers.
func (db *DB) start() (*DB, error) {
	meta := &db.state.meta
	db.lastSeq = meta.Seq
	db.publishSummary()
	var err error
	if meta.Dim != 0 {
		var sp *space.Space
		sp, err = space.New(meta.Dim, db.metric)
		db.space.Store(sp)
	}
	db.pacer.setThreshold(db.tuning, meta)
	if err == nil {
		err = db.expire()
	}
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	if db.tuning.now == nil {
		db.work.Go(db.expireOnTime)
	}
	return db, nil
}
