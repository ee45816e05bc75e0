package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/cli/exit"
	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/held"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/internal/vfs"
	"github.com/cpdb/cpdb/internal/wholefile"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

// A subject is the DB or SRC of a call. A database is opened when it is first
// needed, and is read-only until a verb writes. The shell keeps one for all its calls.
//
// If another process holds the database and answers for it, db is that holder's: see reach.go.
//
// It is written under SyncManual, so whoever writes must Sync before saying so.
type subject struct {
	name     string
	db       held.Database
	writable bool
	inMemory bool
	origin   *origin               // nil unless the shell has loaded a regular file
	warn     func(lines ...string) // nil to say nothing
	dropped  int                   // the commits that it has warned of

	needsFile  string       // the verb, if it is one that no holder's database will do for
	host       *host        // nil unless this process answers for it
	syncAlways bool         // in place of SyncManual, so that no reader sees what is not durable
	logger     *slog.Logger // or nil
}

// noMetric is the metric of a database whose first points are to choose it.
var noMetric metric.Metric

var errDashDatabase = errors.New("a database must be a file; - can only stand for a data file")

// A missingError says that there is no database by that name.
type missingError string

func (e missingError) Error() string {
	return string(e) + ": no such database (import, put, track, serve and alert add create one)"
}

// reader returns the database for reading, and its state.
func (s *subject) reader() (held.Database, store.Stats, error) {
	if s.db == nil {
		if err := s.open(&store.Options{ReadOnly: true}); err != nil {
			return nil, store.Stats{}, err
		}
	}
	stats, err := s.db.Stats()
	return s.db, stats, err
}

// writer returns the database for writing, and its state. It never creates one.
func (s *subject) writer() (held.Database, store.Stats, error) {
	if s.inMemory || s.writable {
		return s.reader()
	}
	return s.reopen(store.Options{})
}

// writerUnder is writer, and gives m to a database that has no metric yet.
func (s *subject) writerUnder(m metric.Metric) (held.Database, store.Stats, error) {
	db, stats, err := s.writer()
	switch {
	case err != nil || stats.Metric != noMetric || m == noMetric:
		return db, stats, err
	case !s.inMemory:
		return s.reopen(store.Options{Metric: m})
	}
	// It has never had a point, so its settings and its seq are all that there is to keep.
	opts := &store.Options{Metric: m, Grid: stats.Grid, HistoryLimit: stats.HistoryLimit, EventLimit: stats.EventLimit}
	err = s.createInMemory(opts, func(db held.Database) error {
		made, err := db.Stats()
		for seq := made.Seq; seq < stats.Seq && err == nil; {
			seq, err = db.Apply(new(store.Batch))
		}
		return err
	})
	if err != nil {
		return nil, store.Stats{}, err
	}
	return s.reader()
}

// setLimits sets how many events a file keeps, leaving a limit as it is for 0.
// Events are lost by it, so it comes after whatever may refuse the verb.
func (s *subject) setLimits(history, events int) error {
	_, stats, err := s.writer()
	if err == nil && !s.inMemory && limitsDiffer(stats, history, events) {
		_, _, err = s.reopen(store.Options{HistoryLimit: history, EventLimit: events})
	}
	return err
}

// limitsDiffer reports whether the limits on events, of which 0 changes nothing, are not the stored ones.
func limitsDiffer(stats store.Stats, history, events int) bool {
	return history != 0 && history != stats.HistoryLimit || events != 0 && events != stats.EventLimit
}

func (s *subject) reopen(opts store.Options) (held.Database, store.Stats, error) {
	opts.MustExist, opts.Sync, opts.MaxClockJump = true, store.SyncManual, ask.AnyClockJump
	if s.syncAlways {
		opts.Sync = store.SyncAlways
	}
	if err := s.close(); err != nil {
		return nil, store.Stats{}, err
	}
	if err := s.open(&opts); err != nil {
		return nil, store.Stats{}, err
	}
	return s.reader()
}

func (s *subject) open(opts *store.Options) error {
	if s.name == dash {
		return errDashDatabase
	}
	if _, err := os.Stat(s.name); errors.Is(err, fs.ErrNotExist) {
		return missingError(s.name)
	}
	opts.Logger = s.logger
	db, err := s.reach(opts)
	if err != nil {
		return err
	}
	s.db, s.writable = db, !opts.ReadOnly
	own := s.own()
	if own == nil {
		return nil
	}
	if s.writable {
		held.RemoveLeftover(own.Path())
	}
	if err := s.warnOfTornTail(); err != nil || s.host == nil {
		return err
	}
	return s.host.begin(s, own)
}

// own returns the database if this process has it open, or else nil.
func (s *subject) own() *store.DB {
	db, _ := s.db.(*store.DB)
	return db
}

// isShared reports whether other processes can write to the database while it is open here.
func (s *subject) isShared() bool {
	return s.db != nil && (s.own() == nil || s.host != nil && s.writable)
}

// answerAt has a front answer for the subject, which has a host and its own database, from now on.
func (s *subject) answerAt(f *front) error {
	s.host.front = f
	return f.answerFor(s.name, s.own())
}

// warnOfTornTail says what a crash has cost, once, though the subject be reopened.
func (s *subject) warnOfTornTail() error {
	stats, err := s.db.Stats()
	if err != nil || s.warn == nil {
		return err
	}
	if stats.DroppedCommits > s.dropped {
		s.dropped = stats.DroppedCommits
		s.warn(fmt.Sprintf("%s: a crash left the end of the log torn, so it opens at seq %d, without %s not known to have been synced",
			s.name, stats.Seq, units.Count(s.dropped, "commit")))
	}
	if stats.KeptLog != "" {
		s.warn(fmt.Sprintf("%s: some of those commits are intact, so the log is kept as %s; cpdb does not need it", s.name, stats.KeptLog))
	}
	return nil
}

// create makes the database with what fill puts in it, or else makes nothing.
func (s *subject) create(ctx context.Context, opts *store.Options, fill func(held.Database) error) error {
	if s.inMemory {
		return s.createInMemory(opts, fill)
	}
	if err := refuseLogPlace(s.name); err != nil {
		return err
	}
	// Built elsewhere, the new database would not notice a log that it cannot use.
	path, err := vfs.Resolve(s.name)
	if err != nil {
		return fmt.Errorf("%s: %w", s.name, err)
	}
	if _, err := os.Lstat(dbfile.LogPath(path)); err == nil {
		return fmt.Errorf("%s: is missing, but its log %s is not; put the database back, or remove the log to start afresh",
			s.name, dbfile.LogPath(path))
	}
	err = wholefile.Create(s.name, func(temporary string) error {
		db, err := store.Open(temporary, opts)
		if err != nil {
			return err
		}
		err = fill(db)
		if err := exit.Worst(err, db.Close()); err != nil {
			return err
		}
		return ctx.Err()
	})
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s: another process created it meanwhile, so nothing was stored; try again", s.name)
	}
	return err
}

// createInMemory keeps the alerts of the unused database that it may replace.
func (s *subject) createInMemory(opts *store.Options, fill func(held.Database) error) error {
	opts.MaxClockJump = ask.AnyClockJump
	db, err := store.OpenMemory(opts)
	if err != nil {
		return err
	}
	if err := copyAlerts(db, s.db); err != nil {
		return exit.Worst(err, db.Close())
	}
	if err := fill(db); err != nil {
		return exit.Worst(err, db.Close())
	}
	return s.keepInMemory(db)
}

// keepInMemory makes db the subject's database, in place of any that it had.
func (s *subject) keepInMemory(db *store.DB) error {
	err := s.close()
	s.db, s.inMemory, s.origin = db, true, nil
	if err != nil || s.host == nil {
		return err
	}
	return s.host.begin(s, db)
}

func leaveEmpty(held.Database) error { return nil }

func (s *subject) close() error {
	if s.db == nil {
		return nil
	}
	var err error
	if s.host != nil {
		err = s.host.end()
	}
	db := s.db
	s.db, s.writable = nil, false
	return errors.Join(db.Close(), err)
}

// isDataFile reports whether the name stands for anything but a database.
func (s *subject) isDataFile() bool { return s.db == nil && !isDatabase(s.name) }

// isDatabase looks only at regular files, since reading a pipe would use it up.
func isDatabase(path string) bool {
	if info, err := os.Stat(path); path == dash || err != nil || !info.Mode().IsRegular() {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close() //nolint:errcheck // Nothing was written.
	return holdsDatabase(f)
}

// isAt reports whether path is the database's own file.
func (s *subject) isAt(path string) bool {
	return s.db != nil && !s.inMemory && isSameFile(path, s.name)
}

func holdsDatabase(f *os.File) bool {
	head := make([]byte, 8<<10)
	n, _ := f.ReadAt(head, 0) // Whoever reads the file next reports its errors.
	return dbfile.Sniff(head[:n])
}
