package cli

import (
	"context"
	"errors"

	"github.com/spf13/pflag"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/cli/exit"
	"github.com/cpdb/cpdb/internal/datafile"
)

// input registers the flags that say how a data file is read.
func (f *flagSet) input() *datafile.Options {
	var in datafile.Options
	own := map[string]bool{}
	f.VisitAll(func(flag *pflag.Flag) { own[flag.Name] = true })

	idFlag := "id"
	if own[idFlag] {
		idFlag = "id-column"
	}
	f.StringVar(&in.Coords, "coords", "", "take coordinates from `COL,...`: names, numbers from 1, or a range c1..c16")
	f.StringVar(&in.ID, idFlag, "", "take ids from the column `COL`")
	f.metric(&in.Metric)
	choice(f, &in.Format, "input-format", "read the format `NAME`", datafile.InputFormats())
	f.BoolVar(&in.SkipBad, "skip-bad", false, "leave out and count the rows that cannot be read")
	choice(f, &in.OnDuplicate, "on-duplicate", "the `RULE` for a repeated id", []string{"error", "first", "last"})
	f.StringVar(&in.Delimiter, "delimiter", "", "split columns at `CHAR`, or at tab or space")
	choice(f, &in.Decimal, "decimal", "the decimal `MARK`", []string{"point", "comma"})
	f.StringVar(&in.Encoding, "encoding", "", "read text in the encoding `NAME`, such as windows-1250")
	f.StringVar(&in.Header, "header", "", "the header is on line `N`, or there is none")
	f.StringVar(&in.Sheet, "sheet", "", "read the worksheet `NAME`, or number")

	f.VisitAll(func(flag *pflag.Flag) {
		if !own[flag.Name] {
			must(f.SetAnnotation(flag.Name, inputMark, nil))
		}
	})
	return &in
}

// sourceFlags are the flags that say what a question is put to.
type sourceFlags struct {
	input *datafile.Options
	with  string // the second source, if any
}

// source registers the flags of a question about one source.
func (f *flagSet) source() *sourceFlags { return &sourceFlags{input: f.input()} }

// twoSources registers the flags of a question that may pair across two.
func (f *flagSet) twoSources() *sourceFlags {
	var flags sourceFlags
	f.StringVar(&flags.with, "with", "", "pair the points of SRC only with those of `SRC2`")
	flags.input = f.input()
	return &flags
}

// answering returns the run of a verb that does nothing but ask q.
func answering(q ask.Question, flags *sourceFlags) func(context.Context, *call) error {
	return func(ctx context.Context, c *call) error { return c.answer(ctx, q, flags) }
}

// answer puts q to the subject and prints the answer.
func (c *call) answer(ctx context.Context, q ask.Question, flags *sourceFlags) error {
	return c.withSource(flags, func(src *ask.Source) error { return q.Answer(ctx, src, c.reply()) })
}

// withSource opens the sources of a question, for as long as use runs.
func (c *call) withSource(flags *sourceFlags, use func(*ask.Source) error) (err error) {
	if flags.with == dash && c.subject.name == dash {
		return errors.New("only one source can be standard input")
	}
	src, err := c.sourceOf(c.subject, *flags.input)
	if err != nil {
		return err
	}
	if flags.with != "" {
		second := &subject{name: flags.with}
		if c.subject.isAt(flags.with) { // The shell's own lock would keep it out.
			second = c.subject
		} else {
			defer func() { err = exit.Worst(err, second.close()) }()
		}
		if src.With, err = c.sourceOf(second, *flags.input); err != nil {
			return err
		}
	}
	return use(src)
}

func (c *call) sourceOf(s *subject, input datafile.Options) (*ask.Source, error) {
	src := &ask.Source{Name: displayName(s.name), Input: input}
	if s.isDataFile() {
		src.Load = func(ctx context.Context, opts datafile.Options) (*datafile.Points, error) {
			return c.load(ctx, s.name, opts)
		}
		return src, nil
	}
	db, _, err := s.reader()
	src.DB = db
	return src, err
}

// storedSource returns the subject, which must be a database.
func (c *call) storedSource() (*ask.Source, error) {
	db, _, err := c.subject.reader()
	return &ask.Source{Name: c.subject.name, DB: db}, err
}

// answerStored is answer for a question that only a database can answer.
func (c *call) answerStored(ctx context.Context, q ask.Question) error {
	src, err := c.storedSource()
	if err != nil {
		return err
	}
	return q.Answer(ctx, src, c.reply())
}
