package cli

import (
	"context"
	"fmt"

	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/units"
)

func checkVerb(*flagSet) verb {
	return verb{
		use:   "check DB",
		short: "Verify a database",
		long: `Read all of a database and its log, verify them, and compare the stored closest
pair with a fresh search. Nothing is changed. Damage is described, with status 2.`,
		examples: []string{"cpdb check airports.cpdb"},
		run:      check,
	}
}

func check(ctx context.Context, c *call) error {
	db, stats, err := c.subject.reader()
	if err == nil {
		err = db.Check(ctx)
	}
	if err != nil {
		return err
	}
	sentence := fmt.Sprintf("%s: ok, %s", output.Escape(c.subject.name), units.Count(stats.Points, "point"))
	if stats.DroppedCommits > 0 {
		sentence += fmt.Sprintf("; %s dropped as the torn tail of a crash", units.Count(stats.DroppedCommits, "commit"))
	}
	return c.summarize(sentence,
		output.Int(stats.Points).As("points"),
		output.Int(stats.Seq).As("seq"),
		output.Int(stats.DroppedCommits).As("dropped_commits"))
}
