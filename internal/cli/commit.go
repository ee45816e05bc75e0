package cli

import (
	"context"
	"errors"
	"slices"

	"github.com/cpdb/cpdb/index"
	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/held"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

// creationFlags are those of a verb that may create a database.
type creationFlags struct {
	grid                     string
	historyLimit, eventLimit int
}

func (f *flagSet) creation() *creationFlags {
	var flags creationFlags
	choice(f, &flags.grid, "grid", "the `KIND` of grid in a new database", ask.GridNames)
	parsed(f, &flags.historyLimit, "history-limit", "", "keep the last `N` closest-pair events from now on", units.ParseCount)
	parsed(f, &flags.eventLimit, "event-limit", "", "keep the last `N` stored events from now on (default 1000000)", units.ParseCount)
	return &flags
}

// existing opens the subject for a verb that would otherwise create it. If
// there is none yet, or only an unused one in memory, the database is nil.
func (c *call) existing(flags *creationFlags, asked metric.Metric) (held.Database, store.Stats, error) {
	db, stats, err := c.subject.writer()
	_, missing := errors.AsType[missingError](err)
	if missing || err == nil && c.subject.inMemory && stats.Metric == noMetric {
		return nil, store.Stats{}, nil
	}
	if err != nil {
		return nil, store.Stats{}, err
	}
	if c.subject.own() == nil && limitsDiffer(stats, flags.historyLimit, flags.eventLimit) {
		// They are set after the write, when it would be too late to be refused the file.
		c.subject.needsFile = "a change of --history-limit or --event-limit"
		defer func() { c.subject.needsFile = "" }()
		if db, stats, err = c.subject.reopen(store.Options{}); err != nil {
			return nil, store.Stats{}, err
		}
	}
	if flags.grid != "" && flags.grid != ask.GridNames[stats.Grid] {
		c.notef("%s: keeps its %s grid; --grid counts only for a new database", c.subject.name, ask.GridNames[stats.Grid])
	}
	if c.subject.inMemory && flags.historyLimit != 0 && flags.historyLimit != stats.HistoryLimit {
		c.notef("%s: keeps its history limit, as it is in memory", c.subject.name)
	}
	if c.subject.inMemory && flags.eventLimit != 0 && flags.eventLimit != stats.EventLimit {
		c.notef("%s: keeps its event limit, as it is in memory", c.subject.name)
	}
	return db, stats, ask.CheckMetric(c.subject.name, asked, stats.Metric)
}

// options returns those of a new database.
func (flags *creationFlags) options(dim int, m metric.Metric) *store.Options {
	grid := index.Kind(max(slices.Index(ask.GridNames, flags.grid), 0))
	return &store.Options{
		Dim: dim, Metric: m, Grid: grid, Sync: store.SyncManual,
		HistoryLimit: flags.historyLimit, EventLimit: flags.eventLimit,
	}
}

// commit runs write on the subject and makes it durable. If db, which existing
// returned, is nil, it creates the subject.
func (c *call) commit(ctx context.Context, db held.Database, opts *store.Options, write func(held.Database) error) error {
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
	if err := c.warnOfStopped(db); err != nil {
		return err
	}
	return c.subject.setLimits(opts.HistoryLimit, opts.EventLimit)
}
