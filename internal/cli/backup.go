package cli

import (
	"context"
	"fmt"

	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/units"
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
	db, stats, err := c.subject.reader()
	if err != nil {
		return err
	}
	if err := db.Backup(ctx, to); err != nil {
		return aboutTarget(to, err)
	}
	return c.summarizeState(fmt.Sprintf("copied %s to %s", units.Count(stats.Points, "point"), output.Escape(to)), stats)
}
