package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/store"
)

func salvageVerb(*flagSet) verb {
	return verb{
		use:        "salvage DB TO",
		short:      "Rescue the readable points of a damaged database",
		long:       "Copy every readable point of DB into the new database TO, and report what could\nnot be read. DB is never changed.",
		examples:   []string{"cpdb salvage damaged.cpdb rescued.cpdb"},
		notInShell: true, // It reads a database that cannot be opened.
		run:        salvage,
	}
}

func salvage(ctx context.Context, c *call) error {
	to := c.operands[0]
	if to == dash || c.subject.name == dash {
		return errDashDatabase
	}
	if err := refuseLogPlace(to); err != nil {
		return err
	}
	report, err := store.Salvage(ctx, c.subject.name, to)
	if errors.Is(err, store.ErrLocked) {
		return c.subject.lockedBy(holderOf(c.subject.name), "salvage needs the file to itself")
	}
	if err != nil {
		return aboutTarget(to, err)
	}
	c.notes(report.Problems...)
	sentence := fmt.Sprintf("salvaged %s into %s", units.Count(report.Points, "point"), output.Escape(to))
	if len(report.Problems) > 0 {
		sentence += fmt.Sprintf("\nlost %s, and the data of %s; replayed %s from the log",
			units.Count(report.LostPoints, "point"), units.Count(report.LostData, "point"), units.Count(report.Commits, "commit"))
	}
	if report.LostCommits > 0 {
		sentence += fmt.Sprintf(", and lost %d", report.LostCommits)
	}
	return c.summarize(sentence,
		output.Int(report.Points).As("points"),
		output.Int(report.LostPoints).As("lost_points"),
		output.Int(report.LostData).As("lost_data"),
		output.Int(report.Commits).As("commits"),
		output.Texts(report.Problems).As("problems"),
		output.Int(report.LostCommits).As("lost_commits"))
}
