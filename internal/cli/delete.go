package cli

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/held"
	"github.com/cpdb/cpdb/store"
)

func deleteVerb(*flagSet) verb {
	return verb{
		use:      "delete DB ID...",
		short:    "Remove points",
		long:     "Remove points, as one commit. If some id names no point, the others are still\nremoved and the exit status is 1.",
		examples: []string{"cpdb delete airports.cpdb HHH MQT"},
		run:      deletePoints,
	}
}

func deletePoints(ctx context.Context, c *call) error {
	db, stats, err := c.subject.writer()
	if err != nil {
		return err
	}
	// A point whose data is unreadable counts as present, and can be removed.
	missing := slices.DeleteFunc(slices.Clone(c.operands), func(id string) bool {
		_, err := db.Get(id)
		return !errors.Is(err, store.ErrNotFound)
	})
	if len(missing) < len(c.operands) {
		err := c.commit(ctx, db, &store.Options{}, func(db held.Database) error { return db.Delete(c.operands...) })
		if err := cmp.Or(err, c.announceChange(stats.Closest)); err != nil {
			return err
		}
	}
	if len(missing) > 0 {
		return ask.NoSuchID(c.subject.name, missing...)
	}
	return nil
}
