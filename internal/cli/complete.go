package cli

import (
	"cmp"
	"context"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/output"
)

// A completion is one press of Tab.
type completion struct {
	ctx      context.Context
	flags    *flagSet // parsed as far as they have been typed
	subject  *subject // nameless if none has been typed
	operands []string // those typed, as the verb's usage line counts them
	dataFile string   // the FILE operand that the input flags are about, if any
	prefix   string
	second   bool // the flag is about the second source
}

// A completer returns the candidates for a flag's value or an operand. It offers
// nothing from a subject that cannot be read.
type completer func(*completion) ([]string, cobra.ShellCompDirective)

func (a *app) completing(flags *flagSet, readsFiles bool, complete completer) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, prefix string) ([]string, cobra.ShellCompDirective) {
		c := &completion{ctx: cmd.Context(), flags: flags, subject: &subject{}, operands: args, prefix: prefix}
		if a.session != nil {
			c.subject = a.session.subject
		} else if len(args) > 0 {
			c.subject.name = args[0]
			defer c.subject.close() //nolint:errcheck // Nothing was written.
		}
		// A verb with input flags and no SRC reads its FILE operands.
		if len(args) > 0 && readsFiles && (a.session != nil || len(args) > 1) {
			c.dataFile = args[len(args)-1]
		}
		return complete(c)
	}
}

// operandCompleter completes a verb's operands by their names in its usage line.
func operandCompleter(names []string) completer {
	return func(c *completion) ([]string, cobra.ShellCompDirective) {
		name := ""
		if len(c.operands) < len(names) {
			name = names[len(c.operands)]
		} else if repeats(names) {
			name = names[len(names)-1]
		}
		switch strings.Trim(name, "[].") {
		case "ID":
			return c.ids()
		case "NAME":
			return c.alerts()
		case "DB", "SRC", "FILE", "TO":
			return nil, cobra.ShellCompDirectiveDefault
		default:
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
	}
}

// ids offers the ids in a database.
func (c *completion) ids() (ids []string, _ cobra.ShellCompDirective) {
	if c.subject.isDataFile() {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	if db, _, err := c.subject.reader(); err == nil {
		for p, err := range db.All(c.ctx) {
			if err == nil && strings.HasPrefix(p.ID, c.prefix) && output.Escape(p.ID) == p.ID {
				ids = append(ids, p.ID)
			}
		}
	}
	slices.Sort(ids)
	return ids, cobra.ShellCompDirectiveNoFileComp
}

// alerts offers the names of a database's alerts.
func (c *completion) alerts() (names []string, _ cobra.ShellCompDirective) {
	if c.subject.isDataFile() {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	if db, _, err := c.subject.reader(); err == nil {
		alerts, _ := db.Alerts()
		for _, a := range alerts {
			names = append(names, a.Name)
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

// columnsThen offers the names of columns, each with a suffix.
func columnsThen(suffix string, directive cobra.ShellCompDirective) completer {
	return func(c *completion) ([]string, cobra.ShellCompDirective) {
		return c.columnsBetween("", suffix), directive | cobra.ShellCompDirectiveNoFileComp
	}
}

// columnList completes the last name in a list of columns.
func (c *completion) columnList() ([]string, cobra.ShellCompDirective) {
	earlier := c.prefix[:strings.LastIndex(c.prefix, ",")+1]
	return c.columnsBetween(earlier, ""), cobra.ShellCompDirectiveNoFileComp
}

// columnsBetween offers the columns that go on from what has been typed after
// head. Names match in any case, and a shell keeps only candidates that start
// as the word does, so the typed letters stay as they are.
func (c *completion) columnsBetween(head, tail string) (candidates []string) {
	typed := c.prefix[len(head):]
	for _, name := range c.columns() {
		if len(name) >= len(typed) && strings.EqualFold(name[:len(typed)], typed) && output.Escape(name) == name {
			candidates = append(candidates, c.prefix+name[len(typed):]+tail)
		}
	}
	return candidates
}

func forSecondSource(complete completer) completer {
	return func(c *completion) ([]string, cobra.ShellCompDirective) {
		c.second = true
		return complete(c)
	}
}

// columns returns the columns of the source that the flag is about.
func (c *completion) columns() []string {
	sources := cmp.Or(c.flags.sources, &sourceFlags{})
	source, input := c.subject, sources.input
	switch with := sources.with; {
	case c.second && !c.subject.isAt(with):
		source, input = &subject{name: with}, sources.secondInput()
		defer source.close() //nolint:errcheck // Nothing was written.
	case c.dataFile != "":
		source = &subject{name: c.dataFile}
	}
	if source.isDataFile() {
		return fileColumns(c.ctx, source.name, input)
	}
	if file := source.unchangedOrigin(); file != nil {
		return fileColumns(c.ctx, source.name, file.input)
	}
	db, _, err := source.reader()
	if err != nil {
		return nil
	}
	names, _ := ask.StoredColumns(c.ctx, db)
	return names
}

// fileColumns looks only at a regular file, since reading a pipe would use it up.
func fileColumns(ctx context.Context, path string, input datafile.Options) []string {
	if info, err := os.Stat(path); path == dash || err != nil || !info.Mode().IsRegular() {
		return nil
	}
	f, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer f.Close() //nolint:errcheck // Nothing was written.
	input.Conditions = column.Conditions{}
	names, _ := datafile.Columns(ctx, path, f, input)
	return names
}
