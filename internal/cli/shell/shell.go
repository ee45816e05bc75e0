// Package shell runs verbs a line at a time, from a prompt or a script. It
// splits, edits, completes and times the lines, and knows nothing of what the
// verbs do.
package shell

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/cpdb/cpdb/internal/cli/exit"
	"github.com/cpdb/cpdb/internal/cli/interrupt"
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/store"
)

// maxScriptLine leaves room for a put with the largest data.
const maxScriptLine = 4 * store.MaxDataBytes

// A Shell is the state that lasts between lines. All its functions must be set.
type Shell struct {
	Lifetime context.Context // outlasts Ctrl-C, which ends only the running verb
	Stdout   io.Writer
	// Completer returns a command that prints the completions of the last word, as for
	// a system shell. It returns nil if the words hold a mistake.
	Completer func(words []string) *cobra.Command
	Execute   func(ctx context.Context, args []string) error
	// TakeTurn is called before a line is run or completed, and what it returns, after.
	TakeTurn func() (end func() error)
	// Notef and Report print a remark, and the outcome of a verb, on standard error.
	Notef  func(format string, args ...any)
	Report func(error)

	Format output.Format // empty until one is chosen
	timer  bool
	ended  bool
}

// RunScript stops at the first error. A plain "no" is an answer, and it goes on.
func (s *Shell) RunScript(ctx context.Context, script io.Reader) error {
	lines := bufio.NewScanner(script)
	lines.Buffer(nil, maxScriptLine)
	next := func() (string, error) {
		if lines.Scan() {
			return strings.TrimPrefix(lines.Text(), "\ufeff"), nil
		}
		return "", cmp.Or(lines.Err(), io.EOF)
	}
	for number := 1; !s.ended; number++ {
		line, err := interrupt.Await(ctx, next)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = s.runLine(ctx, line)
		}
		if exit.Status(err) == exit.No {
			s.Report(err)
		} else if err != nil {
			return fmt.Errorf("stdin:%d: %w", number, err)
		}
	}
	return nil
}

func (s *Shell) runLine(ctx context.Context, line string) error {
	words, err := splitWords(line)
	if err != nil || len(words) == 0 {
		return err
	}
	timed, start := s.timer, time.Now()
	endTurn := s.TakeTurn()
	err = s.Execute(ctx, texts(words))
	err = exit.Worst(err, endTurn())
	if timed && s.timer && !s.ended && exit.Status(err) != exit.Failed {
		s.Notef("time: %v", time.Since(start).Round(time.Microsecond))
	}
	return err
}

// AddOwnVerbs adds the verbs that only the shell has.
func (s *Shell) AddOwnVerbs(root *cobra.Command) {
	root.CompletionOptions.DisableDefaultCmd = true
	timer := map[bool]string{true: "on", false: "off"}[s.timer]
	root.AddCommand(
		s.setting("format", "Show or set the output format", string(cmp.Or(s.Format, output.Table)), output.Formats(),
			func(choice string) { s.Format = output.Format(choice) }),
		s.setting("timer", "Show or set whether each verb is timed", timer, []string{"on", "off"},
			func(choice string) { s.timer = choice == "on" }),
		&cobra.Command{
			Use: "exit", Aliases: []string{"quit"}, Short: "Leave the shell, as does Ctrl-D", Args: cobra.NoArgs,
			ValidArgsFunction: cobra.NoFileCompletions,
			Run:               func(*cobra.Command, []string) { s.ended = true },
		},
	)
}

func (s *Shell) setting(name, short, current string, choices []string, set func(string)) *cobra.Command {
	return &cobra.Command{
		Use: name + " [" + strings.Join(choices, "|") + "]", Short: short,
		Args: cobra.MaximumNArgs(1), ValidArgs: choices, DisableFlagsInUseLine: true,
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				_, err := fmt.Fprintln(s.Stdout, current)
				return err
			}
			if !slices.Contains(choices, args[0]) {
				return fmt.Errorf("%s %s: choose one of %s", name, args[0], strings.Join(choices, ", "))
			}
			set(args[0])
			return nil
		},
	}
}
