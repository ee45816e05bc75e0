package store

import (
	"io/fs"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/vfs"
)

// Writes and syncs go on succeeding on a file that has been removed, and nothing
// of them remains. So before it calls anything durable, a database looks whether
// its paths still lead to its files.
type presence struct {
	log fs.FileInfo

	mu sync.Mutex // held to look for a commit

	// The last look vouched for the commits up to seq, and was taken at time.
	seq  atomic.Uint64
	time atomic.Int64
}

// presenceInterval is how often commits look when they wait for no sync, beside
// which the look would cost next to nothing.
const presenceInterval = 10 * time.Millisecond

// A goneError says which file has gone, and what to do.
type goneError string

func (e goneError) Error() string { return string(e) }
func (goneError) Unwrap() error   { return fs.ErrNotExist }

const errFileGone goneError = "its file has been removed, renamed or replaced (back it up before closing it, to keep what it holds)"

func (db *DB) checkPresent() error {
	switch {
	case db.file != nil && db.file.Gone():
		return errFileGone
	case db.log != nil && vfs.Gone(dbfile.LogPath(db.path), db.presence.log):
		return goneError("its log has been removed, renamed or replaced (closing it saves what it holds)")
	}
	return nil
}

// checkPresentFor is checkPresent for a commit that the log has made safe. Commits
// that shared a sync share a look.
func (db *DB) checkPresentFor(c *commit) error {
	p := &db.presence
	if c.seq <= p.seq.Load() || db.syncMode != SyncAlways && time.Duration(c.loggedAt-p.time.Load()).Abs() < presenceInterval {
		return nil
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if c.seq <= p.seq.Load() { // They all wake at once, and another was first.
		return nil
	}
	synced := db.log.Stats().Synced
	if err := db.checkPresent(); err != nil {
		return err
	}
	p.seq.Store(synced)
	p.time.Store(c.loggedAt)
	return nil
}

// sound returns the failure since which writes are refused, if any, having looked
// whether the files are still there.
func (db *DB) sound() error {
	if err := db.checkPresent(); err != nil {
		return db.fail(err)
	}
	return db.failed()
}
