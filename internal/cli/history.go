package cli

import (
	"context"

	"github.com/cpdb/cpdb/internal/ask"
)

func historyVerb(f *flagSet) verb {
	since := f.Uint64("since", 0, "print only the events after the commit `SEQ`")

	run := func(ctx context.Context, c *call) error {
		var q ask.History
		if f.Changed("since") {
			q.Since = since
		}
		db, _, err := c.subject.reader()
		if err != nil {
			return err
		}
		return q.Answer(ctx, &ask.Source{Name: c.subject.name, DB: db}, c.reply())
	}
	return verb{
		use:   "history DB",
		short: "Print the stored changes of the closest pair",
		long: `Print the stored changes of the closest pair, oldest first. With --since it is an
error if any later event is no longer kept, so there is never a silent gap.`,
		examples: []string{"cpdb history fleet.cpdb", "cpdb history fleet.cpdb --since 1200 --format jsonl"},
		formats:  ask.EventFormats(),
		run:      run,
	}
}
