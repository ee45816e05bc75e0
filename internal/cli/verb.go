package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/output"
)

// A definition registers a verb's flags, and returns the verb that reads them.
type definition func(*flagSet) verb

// A verb is what help says about one, and what it does.
type verb struct {
	// use is the name and the operands, of which the first is the subject: the
	// DB or SRC that the shell supplies. [X] is optional and X... repeats.
	use         string
	short, long string
	examples    []string
	formats     []string // if not those of package output
	notInShell  bool
	run         func(ctx context.Context, c *call) error
	// subverbs, if any, take the place of run. The use of each starts with this verb's name.
	subverbs []definition
}

// command makes a verb known to cobra. In the shell, a verb that cannot run there is
// hidden and only says so.
func (a *app) command(define definition) *cobra.Command {
	cmd := &cobra.Command{}
	flags := newFlagSet(cmd.Flags())
	v, c := define(flags), &call{app: a}
	if v.notInShell && a.session != nil {
		name, _, _ := strings.Cut(v.use, " ")
		refusal := fmt.Errorf("%s does not run in the shell; leave it, and run cpdb %s", name, v.use)
		return &cobra.Command{
			Use: name, Short: refusal.Error(), Hidden: true, DisableFlagParsing: true,
			RunE: func(*cobra.Command, []string) error { return refusal },
		}
	}

	if v.subverbs != nil {
		return a.family(v)
	}

	if v.formats == nil {
		v.formats = output.Formats()
	}
	choice(flags, &c.format, "format", "print in the format `NAME`", v.formats)
	flags.BoolVar(&c.noGuard, "no-formula-guard", false, "in CSV, leave text that a spreadsheet would run as it is")

	words := strings.Fields(v.use)
	nameWords := slices.IndexFunc(words, func(word string) bool { return word != strings.ToLower(word) })
	words = words[nameWords-1:]
	if a.session != nil {
		words = slices.Delete(words, 1, 2)
	}
	cmd.Use, cmd.Short, cmd.Long, cmd.Example = strings.Join(words, " "), v.short, v.long, a.examples(v.examples, nameWords)
	readsFiles := flags.sources != nil && !strings.Contains(v.use, "SRC")
	cmd.ValidArgsFunction = a.completing(flags, readsFiles, operandCompleter(words[1:]))
	for name, complete := range flags.completions {
		must(cmd.RegisterFlagCompletionFunc(name, a.completing(flags, readsFiles, complete)))
	}
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if err := cmp.Or(checkOperands(words[1:], args), flags.checkRequired()); err != nil {
			return a.misuse(cmd, err)
		}
		return nil
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		c.working = a.progress.Wait(cmd.Name())
		defer c.working.End()
		err := c.run(cmd.Context(), v, args)
		if _, misused := errors.AsType[ask.UsageError](err); misused {
			return a.misuse(cmd, err)
		}
		return err
	}
	return cmd
}

// family is command for a verb that only leads to others.
func (a *app) family(v verb) *cobra.Command {
	cmd := &cobra.Command{Use: v.use, Short: v.short, Long: v.long}
	cmd.AddGroup(&cobra.Group{ID: "Verbs", Title: "Verbs"})
	var names []string
	for _, define := range v.subverbs {
		sub := a.command(define)
		sub.GroupID, names = "Verbs", append(names, sub.Name())
		cmd.AddCommand(sub)
	}
	cmd.FParseErrWhitelist.UnknownFlags = true // They are not the first thing wrong.
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return a.misuse(cmd, fmt.Errorf("the word after %s is one of %s", cmd.Name(), strings.Join(names, ", ")))
	}
	return cmd
}

func checkOperands(names, args []string) error {
	switch {
	case len(args) < len(names) && !strings.HasPrefix(names[len(args)], "["):
		return fmt.Errorf("%s is missing", strings.TrimSuffix(names[len(args)], "..."))
	case len(args) > len(names) && !repeats(names):
		return fmt.Errorf("unexpected argument %q", args[len(names)])
	}
	return nil
}

func repeats(names []string) bool {
	return len(names) > 0 && strings.HasSuffix(names[len(names)-1], "...")
}
