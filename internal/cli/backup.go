package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/store"
)

func backupVerb(*flagSet) verb {
	return verb{
		use:      "backup DB TO",
		short:    "Copy a database to a new file",
		long:     "Copy a database, history included, to the new file TO, whole or not at all. The\ncopy is a closed database, even if the original was killed.",
		examples: []string{"cpdb backup airports.cpdb monday.cpdb"},
		run:      backup,
	}
}

func backup(ctx context.Context, c *call) error {
	to := c.operands[0]
	if to == dash {
		return errDashDatabase
	}
	if err := refuseLogPlace(to); err != nil {
		return err
	}
	db, stats, err := c.subject.reader()
	if err != nil {
		return err
	}
	if err := db.Backup(ctx, to); err != nil {
		return aboutTarget(to, err)
	}
	if c.subject.isShared() { // The copy may be of a later commit.
		if stats, err = statsOf(to); err != nil {
			return err
		}
	}
	return c.summarizeState(fmt.Sprintf("copied %s to %s", units.Count(stats.Points, "point"), output.Escape(to)), stats)
}

func statsOf(path string) (store.Stats, error) {
	db, err := store.Open(path, &store.Options{ReadOnly: true})
	if err != nil {
		return store.Stats{}, err
	}
	stats, err := db.Stats()
	return stats, errors.Join(err, db.Close())
}
