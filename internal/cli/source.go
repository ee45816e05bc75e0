package cli

import (
	"context"
	"errors"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/cli/exit"
	"github.com/cpdb/cpdb/internal/datafile"
)

// answering returns the run of a verb that does nothing but ask q.
func answering(q ask.Question, flags *sourceFlags) func(context.Context, *call) error {
	return func(ctx context.Context, c *call) error { return c.answer(ctx, q, flags) }
}

// answer puts q to the subject and prints the answer.
func (c *call) answer(ctx context.Context, q ask.Question, flags *sourceFlags) error {
	return c.withSource(flags, func(src *ask.Source) error {
		if flags.tiles.wanted() {
			return c.answerInTiles(ctx, q, src, flags)
		}
		return flags.tiles.advise(q.Answer(ctx, src, c.reply()))
	})
}

// withSource opens the sources of a question, for as long as use runs.
func (c *call) withSource(flags *sourceFlags, use func(*ask.Source) error) (err error) {
	if err := flags.check(); err != nil {
		return err
	}
	if flags.with == dash && c.subject.name == dash {
		return errors.New("only one source can be standard input")
	}
	src, err := c.sourceOf(c.subject, flags.input)
	if err != nil {
		return err
	}
	if flags.with != "" {
		second := &subject{name: flags.with, warn: c.notes}
		if c.subject.isAt(flags.with) { // The shell's own lock would keep it out.
			second = c.subject
		} else {
			defer func() { err = exit.Worst(err, second.close()) }()
		}
		if src.With, err = c.sourceOf(second, flags.secondInput()); err != nil {
			return err
		}
	}
	return use(src)
}

func (c *call) sourceOf(s *subject, input datafile.Options) (*ask.Source, error) {
	src := &ask.Source{Name: displayName(s.name), Input: input, Warn: c.notes}
	load := func(ctx context.Context, opts datafile.Options) (*datafile.Points, error) {
		return c.load(ctx, s.name, opts)
	}
	if s.isDataFile() {
		src.Load = load
		return src, nil
	}
	db, stats, err := s.reader()
	if err != nil {
		return nil, err
	}
	src.DB, src.Changing = db, s.isShared()
	if file := s.unchangedOrigin(); file != nil {
		src.Load, src.Input = load, file.inputFor(input)
		if file.framed { // The database would pair points across frames.
			src.DB = nil
		}
		return src, ask.CheckMetric(src.Name, input.Metric, stats.Metric)
	}
	return src, nil
}
