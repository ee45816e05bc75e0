package cli

import (
	"context"
	"errors"
	"os"

	"github.com/spf13/cobra"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/cli/shell"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

func shellVerb(f *flagSet) verb {
	input := &f.source().input
	return verb{
		use:   "shell [SRC]",
		short: "Run verbs at a prompt, on data opened once",
		long: `Run the verbs at a prompt, without their DB or SRC. With no SRC the data is a
scratch database in memory. A data file is loaded into memory too and is never
changed; backup or export saves what you have.

Piped input is a script: it gets no prompts, and stops at the first error.`,
		examples: []string{"cpdb shell airports.cpdb", "cpdb shell", "cpdb shell stops.txt < questions.txt"},
		run:      func(ctx context.Context, c *call) error { return runShell(ctx, c, *input) },
	}
}

// A session is a shell and the subject that all its calls share.
type session struct {
	shell.Shell
	subject *subject
}

// beginSession makes all later calls those of a shell.
func (a *app) beginSession(s *subject) {
	a.session = &session{subject: s, Shell: shell.Shell{
		Lifetime: a.lifetime, Stdout: a.stdout,
		TakeTurn: s.takeTurn, Completer: a.completer, Execute: a.execute, Notef: a.notef, Report: func(err error) { a.report(err) },
	}}
}

// completer checks the words itself, since cobra would print its complaint over the prompt.
func (a *app) completer(words []string) *cobra.Command {
	words = dropSigns(words)
	if !canComplete(a.root(), words) {
		return nil
	}
	root := a.root() // The check has set the flags of the first.
	root.SetArgs(append([]string{cobra.ShellCompNoDescRequestCmd}, words...))
	return root
}

// takeTurn keeps the shell from letting go of its subject until end is called.
func (s *subject) takeTurn() (end func() error) {
	if s.host == nil {
		return func() error { return nil }
	}
	s.host.takeTurn()
	return s.endTurn
}

// endTurn leaves the shell idle. It then keeps a database open only if it can be asked to
// let go, so that it is in no writer's way, and it looks for a holder afresh on each line.
func (s *subject) endTurn() error {
	defer s.host.endTurn()
	if s.own() == nil || s.host.crowded {
		return s.close()
	}
	return nil
}

func runShell(ctx context.Context, c *call, input datafile.Options) error {
	c.subject.host = newHost("shell", func(metric.Metric) bool { // The next line opens it again.
		if err := c.subject.close(); err != nil {
			c.report(err)
		}
		return true
	})
	if err := c.prepareSubject(ctx, input); err != nil {
		return err
	}
	_, stats, err := c.subject.reader()
	if err != nil {
		return err
	}
	if err := ask.CheckMetric(c.subject.name, input.Metric, stats.Metric); err != nil {
		return err
	}
	c.working.End()
	c.beginSession(c.subject)
	c.session.Format = output.Format(c.format)
	interactive := isTerminal(os.Stdin) && c.toTerminal
	if interactive {
		c.greet(stats)
	}
	err = c.subject.endTurn()
	defer c.subject.host.takeTurn()
	switch {
	case err != nil:
		return err
	case !interactive:
		return c.session.RunScript(ctx, os.Stdin)
	}
	return c.session.Converse()
}

// prepareSubject puts a data file, or the lack of a SRC, in a database in memory.
func (c *call) prepareSubject(ctx context.Context, input datafile.Options) error {
	switch {
	case c.subject.name == dash:
		return errors.New("the shell reads its verbs from standard input, so SRC must be a file")
	case c.subject.name == "":
		c.subject.name = "scratch"
		return c.subject.createInMemory(&store.Options{Metric: input.Metric}, leaveEmpty)
	case !c.subject.isDataFile():
		return nil
	}
	return c.loadSubject(ctx, input)
}

func (c *call) loadSubject(ctx context.Context, input datafile.Options) error {
	info, err := os.Stat(c.subject.name)
	if err != nil {
		return aboutFile(err)
	}
	points, err := c.loadInMemory(ctx, input)
	if err != nil || !info.Mode().IsRegular() { // A pipe cannot be read again.
		return err
	}
	stats, err := c.subject.db.Stats()
	c.subject.origin = &origin{input: input, info: info, seq: stats.Seq, said: c.subject.unsaid(points), framed: points.Framed}
	return err
}

// loadInMemory makes a subject that is a data file a database in memory.
func (c *call) loadInMemory(ctx context.Context, input datafile.Options) (*datafile.Points, error) {
	points, err := c.load(ctx, c.subject.name, input)
	if err != nil {
		return nil, err
	}
	db, err := ask.MemoryDatabase(points)
	if err != nil {
		return nil, err
	}
	return points, c.subject.keepInMemory(db)
}

func (c *call) greet(stats store.Stats) {
	if stats.Points > 0 {
		c.notef("%s: %s, %v; closest pair: %s",
			c.subject.name, units.Count(stats.Points, "point"), stats.Metric, ask.DescribePair(stats.Closest, stats.Metric))
	}
	if c.subject.inMemory {
		c.notef("This database is in memory; backup FILE saves it.")
	}
	c.notef("help lists the verbs, Tab completes, and exit or Ctrl-D leaves.")
}
