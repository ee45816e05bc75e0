package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/cpdb/cpdb/index"
	"github.com/cpdb/cpdb/internal/cli/wholefile"
	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/vfs"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

// A database is the subject of a call, opened when it is first needed and
// read-only until a verb writes. The shell keeps one for all its calls.
//
// It is written under SyncManual, so whoever writes must Sync before saying so.
type database struct {
	name     string
	db       *store.DB
	writable bool
	inMemory bool
}

// noMetric is the metric of a database whose first points are to choose it.
var noMetric metric.Metric

var errDashDatabase = errors.New("a database must be a file; - can only stand for a data file")

// A missingError says that there is no database by that name.
type missingError string

func (e missingError) Error() string {
	return string(e) + ": no such database (import, put and track create one)"
}

// reader returns the database for reading, and its state.
func (d *database) reader() (*store.DB, store.Stats, error) {
	if d.db == nil {
		if err := d.open(&store.Options{ReadOnly: true}); err != nil {
			return nil, store.Stats{}, err
		}
	}
	stats, err := d.db.Stats()
	return d.db, stats, err
}

// writer returns the database for writing, and its state. It never creates one.
func (d *database) writer() (*store.DB, store.Stats, error) {
	if d.inMemory || d.writable {
		return d.reader()
	}
	return d.reopen(store.Options{})
}

// writerUnder is writer, and gives m to a database that has no metric yet.
func (d *database) writerUnder(m metric.Metric) (*store.DB, store.Stats, error) {
	db, stats, err := d.writer()
	switch {
	case err != nil || stats.Metric != noMetric || m == noMetric:
		return db, stats, err
	case !d.inMemory:
		return d.reopen(store.Options{Metric: m})
	}
	// It has never had a point, so its seq is all that there is to keep.
	err = d.createInMemory(&store.Options{Metric: m, Grid: stats.Grid, HistoryLimit: stats.HistoryLimit}, func(db *store.DB) (err error) {
		for seq := uint64(0); seq < stats.Seq && err == nil; {
			seq, err = db.Apply(new(store.Batch))
		}
		return err
	})
	if err != nil {
		return nil, store.Stats{}, err
	}
	return d.reader()
}

// limitHistory sets the history limit of a file, unless limit is 0. Events are
// lost by it, so it comes after whatever may refuse the verb.
func (d *database) limitHistory(limit int) error {
	_, stats, err := d.writer()
	if err == nil && !d.inMemory && limit != 0 && limit != stats.HistoryLimit {
		_, _, err = d.reopen(store.Options{HistoryLimit: limit})
	}
	return err
}

func (d *database) reopen(opts store.Options) (*store.DB, store.Stats, error) {
	opts.MustExist, opts.Sync = true, store.SyncManual
	if err := d.close(); err != nil {
		return nil, store.Stats{}, err
	}
	if err := d.open(&opts); err != nil {
		return nil, store.Stats{}, err
	}
	return d.reader()
}

func (d *database) open(opts *store.Options) error {
	if d.name == dash {
		return errDashDatabase
	}
	if _, err := os.Stat(d.name); errors.Is(err, fs.ErrNotExist) {
		return missingError(d.name)
	}
	db, err := store.Open(d.name, opts)
	if err == nil {
		d.db, d.writable = db, !opts.ReadOnly
	}
	return err
}

// create makes the database with what fill puts in it, or else makes nothing.
func (d *database) create(ctx context.Context, opts *store.Options, fill func(*store.DB) error) error {
	if d.inMemory {
		return d.createInMemory(opts, fill)
	}
	// Built elsewhere, the new database would not notice a log that it cannot use.
	path, err := vfs.Resolve(d.name)
	if err != nil {
		return fmt.Errorf("%s: %w", d.name, err)
	}
	if _, err := os.Lstat(dbfile.LogPath(path)); err == nil {
		return fmt.Errorf("%s: is missing, but its log %s is not; put the database back, or remove the log to start afresh",
			d.name, dbfile.LogPath(path))
	}
	err = wholefile.Create(d.name, func(temporary string) error {
		db, err := store.Open(temporary, opts)
		if err != nil {
			return err
		}
		err = fill(db)
		if err := worst(err, db.Close()); err != nil {
			return err
		}
		return ctx.Err()
	})
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s: another process created it meanwhile, so nothing was stored; try again", d.name)
	}
	return err
}

func (d *database) createInMemory(opts *store.Options, fill func(*store.DB) error) error {
	db, err := store.OpenMemory(opts)
	if err != nil {
		return err
	}
	if err := fill(db); err != nil {
		return worst(err, db.Close())
	}
	err = d.close()
	d.db, d.inMemory = db, true
	return err
}

func (d *database) close() error {
	if d.db == nil {
		return nil
	}
	db := d.db
	d.db, d.writable = nil, false
	return db.Close()
}

// isDataFile reports whether the name stands for anything but a database.
func (d *database) isDataFile() bool { return d.db == nil && !isDatabase(d.name) }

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
func (d *database) isAt(path string) bool {
	own, err := os.Stat(d.name)
	other, otherErr := os.Stat(path)
	return d.db != nil && !d.inMemory && err == nil && otherErr == nil && os.SameFile(own, other)
}

func holdsDatabase(f *os.File) bool {
	head := make([]byte, 8<<10)
	n, _ := f.ReadAt(head, 0) // Whoever reads the file next reports its errors.
	return dbfile.Sniff(head[:n])
}

// checkMetric refuses a --metric that is not the stored one.
func (d *database) checkMetric(asked, stored metric.Metric) error {
	if asked != noMetric && stored != noMetric && asked != stored {
		return fmt.Errorf("%s: its metric is %v and cannot become %v; export its points and import them into a new database",
			d.name, stored, asked)
	}
	return nil
}

// existing opens the subject for a verb that would otherwise create it. If
// there is none yet, or only an unused one in memory, the database is nil.
func (c *call) existing(s *settings, asked metric.Metric) (*store.DB, store.Stats, error) {
	db, stats, err := c.subject.writer()
	_, missing := errors.AsType[missingError](err)
	if missing || err == nil && c.subject.inMemory && stats.Metric == noMetric {
		return nil, store.Stats{}, nil
	}
	if err != nil {
		return nil, store.Stats{}, err
	}
	if s.grid != "" && s.grid != gridNames[stats.Grid] {
		c.notef("%s: keeps its %s grid; --grid counts only for a new database", c.subject.name, gridNames[stats.Grid])
	}
	if c.subject.inMemory && s.historyLimit != 0 && s.historyLimit != stats.HistoryLimit {
		c.notef("%s: keeps its history limit, as it is in memory", c.subject.name)
	}
	return db, stats, c.subject.checkMetric(asked, stats.Metric)
}

// options returns those of a new database.
func (s *settings) options(dim int, m metric.Metric) *store.Options {
	grid := index.Kind(max(slices.Index(gridNames, s.grid), 0))
	return &store.Options{Dim: dim, Metric: m, Grid: grid, Sync: store.SyncManual, HistoryLimit: s.historyLimit}
}

// commit runs write on the subject and makes it durable. If db, which existing
// returned, is nil, it creates the subject.
func (c *call) commit(ctx context.Context, db *store.DB, opts *store.Options, write func(*store.DB) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if db == nil {
		return c.subject.create(ctx, opts, write)
	}
	db, _, err := c.subject.writerUnder(opts.Metric)
	if err != nil {
		return err
	}
	if err := write(db); err != nil {
		return err
	}
	if err := db.Sync(); err != nil {
		return err
	}
	return c.subject.limitHistory(opts.HistoryLimit)
}
