package cli

import (
	"cmp"
	"context"
	"fmt"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/cli/exit"
	"github.com/cpdb/cpdb/internal/cli/progress"
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/store"
)

// A call is one run of a verb.
type call struct {
	*app
	subject  *subject
	operands []string // those after the subject
	format   string   // empty if none was chosen
	noGuard  bool
	working  *progress.Task
}

func (c *call) run(ctx context.Context, v verb, args []string) error {
	if c.session != nil {
		c.subject, c.operands = c.session.subject, args
		return v.run(ctx, c)
	}
	c.subject = &subject{warn: c.notes}
	if len(args) > 0 {
		c.subject.name, c.operands = args[0], args[1:]
	}
	err := v.run(ctx, c)
	return exit.Worst(err, c.subject.close())
}

// formatOr returns the format that the flag or else the shell has chosen.
func (c *call) formatOr(fallback output.Format) output.Format {
	switch {
	case c.format != "":
		return output.Format(c.format)
	case c.session != nil:
		return cmp.Or(c.session.Format, fallback)
	default:
		return fallback
	}
}

// reply returns the way to standard output and standard error for an answer.
func (c *call) reply() *ask.Reply {
	return &ask.Reply{
		Out: c.stdout, Format: c.formatOr(output.Table), NoGuard: c.noGuard,
		Note: func(line string) { c.notef("%s", line) },
	}
}

// summarize prints what a verb did: a sentence for people, or else a record.
func (c *call) summarize(sentence string, fields ...output.Field) error {
	if to := c.reply(); !to.ForPeople() {
		return output.WriteOne(to.Out, to.Style(noMetric), fields...)
	}
	_, err := fmt.Fprintln(c.stdout, sentence)
	return err
}

// announceChange tells the shell's user if the closest pair is not what it was.
func (c *call) announceChange(before store.Pair) error {
	if c.session == nil {
		return nil
	}
	_, stats, err := c.subject.reader()
	if err == nil && stats.Closest != before {
		c.notef("closest pair is now %s", ask.DescribePair(stats.Closest, stats.Metric))
	}
	return err
}

// summarizeState is summarize for a verb whose record is the state of the database.
func (c *call) summarizeState(sentence string, stats store.Stats) error {
	return c.summarize(sentence, output.Int(stats.Points).As("points"), output.Int(stats.Seq).As("seq"))
}

// optionalFile returns the [FILE] operand.
func (c *call) optionalFile() string {
	if len(c.operands) == 0 {
		return dash
	}
	return c.operands[0]
}
