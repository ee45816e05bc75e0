package store

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/internal/vfs"
)

// Open opens the database at path, and creates it if there is none. Nil options
// are the zero options. A database that was not closed is recovered from its
// log, and points that have expired meanwhile are removed. [Stats] says whether
// the crash left commits that had to be dropped. Opening a database of an earlier
// format for writing brings it to today's, which earlier programs refuse.
//
// A cleanly closed database answers Closest, CloserThan, Len, Stats, History,
// Events, Alerts and Bookmark without loading its points. Anything else loads them first, once.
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
	db.state.points = newPoints(sp, db.state.meta.Grid)
	db.loaded.Store(true)
	db.historyLoaded.Store(true)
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
	err = dbfile.Create(path, opts.newMeta())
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

// start readies the database for its callers.
func (db *DB) start() (*DB, error) {
	meta := &db.state.meta
	db.lastSeq, db.clock.isData, db.clock.latest = meta.Seq, meta.DataClock, meta.Time
	db.publishSummary()
	db.settleLater()
	var err error
	if meta.Dim != 0 {
		var sp *space.Space
		sp, err = space.New(meta.Dim, db.metric)
		db.space.Store(sp)
	}
	var storedBytes int64
	if db.file != nil {
		storedBytes = db.file.Size()
	}
	db.pacer.setThreshold(db.tuning, meta, storedBytes)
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
