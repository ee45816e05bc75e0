package store

import (
	"errors"
	"fmt"

	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/internal/space"
)

// Errors for errors.Is. Those of the file system are passed on, wrapped.
var (
	// ErrNotFound means that no point has the id.
	ErrNotFound = live.ErrNotFound
	// ErrTooFewPoints means that there are fewer than two points.
	ErrTooFewPoints = space.ErrTooFewPoints
	// ErrInvalid means that an argument is malformed or past a limit. Nothing
	// has changed.
	ErrInvalid = space.ErrInvalid
	// ErrLocked means that the database is open elsewhere, in a way that
	// excludes this use.
	ErrLocked = dbfile.ErrLocked
	// ErrCorrupt means that the file is damaged or is not a database, or that
	// its log is damaged, missing or another's.
	ErrCorrupt = dbfile.ErrCorrupt
	// ErrVersion means that the database is in a newer format.
	ErrVersion = dbfile.ErrVersion
	// ErrReadOnly means a write to a database that was opened read-only.
	ErrReadOnly = errors.New("database is open read-only")
	// ErrClosed means that the database, or the Feed, has been closed.
	ErrClosed = errors.New("database is closed")
	// ErrHistoryGone means that events that were asked for are no longer kept.
	ErrHistoryGone = errors.New("history is gone")
	// ErrOtherDatabase means that a cursor is not from this database or a backup of it.
	ErrOtherDatabase = errors.New("cursor is from another database")
	// ErrAbandoned means that a cursor is from a commit that this database does not
	// have: it is an older backup, or has lost unsynced commits in a crash.
	ErrAbandoned = errors.New("cursor is from an abandoned history")
	// ErrNoAlert means that no alert has the name.
	ErrNoAlert = errors.New("no such alert")
	// ErrAlertExists means that an alert with another definition has the name.
	ErrAlertExists = errors.New("another alert has that name")
	// ErrClockJump means that a batch's time is too far ahead. An error that is
	// this is also an [ErrInvalid].
	ErrClockJump = errors.New("the clock would jump too far")
	// ErrSlowWatcher means that a watcher fell more than its backlog behind.
	ErrSlowWatcher = errors.New("watcher fell too far behind")
)

// withAdvice says what can be done about damage that keeps a database from use.
func withAdvice(err error) error {
	if !errors.Is(err, ErrCorrupt) || dbfile.IsNotDatabase(err) {
		return err
	}
	return fmt.Errorf("%w (restore a backup, or run cpdb salvage to copy what can be read)", err)
}

// inFile says which file an error, if any, is about.
func inFile(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", path, err)
}
