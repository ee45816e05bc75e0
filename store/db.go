package store

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/internal/vfs"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/wal"
)

// A DB is an open database. It is safe for concurrent use.
type DB struct {
	// These do not change once Open has returned.
	name     string        // the path as given, for messages
	path     string        // absolute and free of links; "" in memory
	metric   metric.Metric // zero stands for Euclidean
	readOnly bool
	file     *dbfile.File // nil in memory
	log      *wal.Log     // nil in memory, and when read-only
	syncMode SyncMode
	tornTail tornTail
	logger   *slog.Logger
	tuning   tuning
	*stage

	// The locks are taken in the order in which they stand here.

	// changeMu is held to add or remove an alert, or to set the events' fields.
	changeMu sync.Mutex

	// fileMu is held to checkpoint, copy, check or close the file. Reading its
	// Data needs no lock of the database.
	fileMu sync.Mutex

	// loadMu is held to load the points or the history. That need not wait for
	// fileMu: they do not change in the file until a commit, which loads them first.
	loadMu sync.Mutex

	// commitMu puts commits in order. It is not held while one waits for its sync.
	commitMu sync.Mutex
	lastSeq  uint64 // of the last commit logged
	clock    commitClock
	head     []byte // scratch for the start of a log record
	closing  bool
	pacer    pacer

	syncTurn, applyTurn turn // of large commits: see turns.go

	// mu guards what readers see. It is never held while a caller's code runs.
	mu        sync.RWMutex
	state     state
	topics    []*topic
	feedTime  int64  // the latest time that a feed has been given
	newEvents signal // of stored events
	closed    bool

	awaitedRebuild <-chan struct{} // what settleLater last waited for

	queue queue // has a lock of its own, the last

	space         atomic.Pointer[space.Space] // nil until a logged commit fixes the dimension
	summary       atomic.Pointer[summary]     // nil once closed
	loaded        atomic.Bool                 // whether state has its points
	historyLoaded atomic.Bool                 // whether it has its events and epochs
	failure       atomic.Pointer[error]       // why writes are refused
	diskFailed    atomic.Bool                 // whether even Close must not write

	checkpoints  atomic.Int64
	journalBytes atomic.Int64 // see takeJournalBytes
	presence     presence

	work         sync.WaitGroup // commits under way and background goroutines
	stop         chan struct{}  // closed by Close
	expirySooner chan struct{}
}

func newDB(name string, meta dbfile.Meta, opts *Options, tune tuning) *DB {
	db := &DB{
		name:         name,
		metric:       meta.Metric,
		readOnly:     opts.ReadOnly,
		syncMode:     opts.Sync,
		logger:       cmp.Or(opts.Logger, slog.New(slog.DiscardHandler)).With("db", name),
		tuning:       tune,
		state:        newState(meta),
		stop:         make(chan struct{}),
		syncTurn:     make(turn, 1),
		applyTurn:    make(turn, 1),
		expirySooner: make(chan struct{}, 1),
	}
	db.clock.maxJump = cmp.Or(opts.MaxClockJump, DefaultMaxClockJump)
	db.pacer.progress.L = &db.commitMu
	db.stage = live.NewStage(db.captureScene)
	return db
}

// now returns the time in Unix nanoseconds.
func (db *DB) now() int64 {
	if db.tuning.now != nil {
		return db.tuning.now().UnixNano()
	}
	return time.Now().UnixNano()
}

// viewMeta runs read on the current commit, whose points may not be loaded.
func (db *DB) viewMeta(read func(*state) error) error {
	db.mu.RLock()
	defer db.mu.RUnlock()
	if db.closed {
		return ErrClosed
	}
	return read(&db.state)
}

// view runs read on the current commit.
func (db *DB) view(read func(*state) error) error {
	if err := db.load(); err != nil {
		return err
	}
	return db.viewMeta(read)
}

// update runs change with the write lock held, unless the database is closed.
func (db *DB) update(change func(*state)) error {
	db.mu.Lock()
	defer db.mu.Unlock()
	if db.closed {
		return ErrClosed
	}
	change(&db.state)
	return nil
}

// withFile runs do with fileMu held. Meanwhile the database stays open.
func (db *DB) withFile(do func() error) error {
	db.fileMu.Lock()
	defer db.fileMu.Unlock()
	if db.closed {
		return ErrClosed
	}
	return do()
}

// load reads the points, the alerts and the history into memory, unless they are there.
func (db *DB) load() error {
	if db.loaded.Load() {
		return nil
	}
	if err := db.loadHistory(); err != nil {
		return err
	}
	return db.loadOnce(&db.loaded, func() error {
		p, err := loadPoints(db.file)
		if err != nil {
			return err
		}
		running, fields, err := loadAlerts(db.file, p)
		if err != nil {
			return err
		}
		for _, a := range running {
			if a != nil && !db.readOnly {
				a.watch.Ready(p.set)
			}
		}
		db.mu.Lock()
		defer db.mu.Unlock()
		db.state.points, db.state.alerts.running, db.state.fields = p, running, fields
		return nil
	})
}

// loadOnce runs read with loadMu held, unless it has succeeded before.
func (db *DB) loadOnce(done *atomic.Bool, read func() error) error {
	if done.Load() {
		return nil
	}
	db.loadMu.Lock()
	defer db.loadMu.Unlock()
	if done.Load() {
		return nil
	}
	if db.closed {
		return ErrClosed
	}
	err := read()
	done.Store(err == nil)
	return inFile(db.name, withAdvice(err))
}

// fail refuses all later writes, since after a failed write or sync it is
// unknown what the disk holds. It returns the first such failure.
func (db *DB) fail(cause error) error {
	err := fmt.Errorf("%s: writes are refused until the database is reopened: %w", db.name, cause)
	if db.failure.CompareAndSwap(nil, &err) {
		db.logger.Error("writes are refused until the database is reopened", "error", cause)
	}
	if !errors.As(cause, new(goneError)) {
		db.diskFailed.Store(true)
	}
	return db.failed()
}

func (db *DB) failed() error {
	if err := db.failure.Load(); err != nil {
		return *err
	}
	return nil
}

// Close waits for the commits under way, makes everything durable, and leaves
// the database as one file. Watchers get what they have not yet seen and then
// [ErrClosed]. If a write has failed, even in the background, Close returns that
// error and leaves the log for the next Open.
func (db *DB) Close() error {
	db.commitMu.Lock()
	again := db.closing
	db.closing = true
	db.pacer.progress.Broadcast()
	db.commitMu.Unlock()
	if again {
		return ErrClosed
	}
	close(db.stop)
	db.work.Wait()

	db.fileMu.Lock()
	defer db.fileMu.Unlock()
	db.loadMu.Lock()
	defer db.loadMu.Unlock()
	db.mu.Lock()
	defer db.mu.Unlock()
	db.closed = true
	db.newEvents.broadcast()
	db.stopPublishing()
	if db.state.points != nil {
		db.state.points.set.Stop()
	}
	unread := db.state.journal.unsaved.Clone() // for watchers, who can no longer read the file
	err := db.endRun()
	if db.file != nil {
		err = errors.Join(err, inFile(db.name, db.file.Close()))
	}
	s := &db.state
	s.points, s.payloads.unsaved, s.alerts, s.fields, s.journal = nil, dbfile.Packs{}, alerts{}, nil, journal{unsaved: unread}
	return err
}

// endRun moves the log into the file and removes it.
func (db *DB) endRun() error {
	if db.log == nil {
		return nil
	}
	if err := db.log.Close(); err != nil {
		return db.fail(err)
	}
	failure := db.sound()
	if db.diskFailed.Load() {
		return failure
	}
	// A file that has only been renamed, or has lost its log, is saved all the same.
	err := db.saveClosed()
	if err == nil {
		err = db.file.RewriteMeta()
	}
	if failure != nil { // The log's name may be another database's by now.
		return errors.Join(failure, inFile(db.name, err))
	}
	if err == nil {
		err = dbfile.RemoveIfPresent(dbfile.LogPath(db.path))
	}
	if err == nil {
		err = vfs.SyncName(db.path)
	}
	return inFile(db.name, err)
}
