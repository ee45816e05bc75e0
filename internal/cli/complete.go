package cli

import (
	"context"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cpdb/cpdb/internal/output"
)

// A completion is one press of Tab.
type completion struct {
	ctx      context.Context
	flags    *flagSet // parsed as far as they have been typed
	subject  *subject // nameless if none has been typed
	operands []string // those typed, as the verb's usage line counts them
	prefix   string
}

// A completer returns the candidates for a flag's value or an operand. It offers
// nothing from a subject that cannot be read.
type completer func(*completion) ([]string, cobra.ShellCompDirective)

func (a *app) completing(flags *flagSet, complete completer) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, prefix string) ([]string, cobra.ShellCompDirective) {
		c := &completion{ctx: cmd.Context(), flags: flags, subject: &subject{}, operands: args, prefix: prefix}
		if a.session != nil {
			c.subject = a.session.subject
		} else if len(args) > 0 {
			c.subject.name = args[0]
			defer c.subject.close() //nolint:errcheck // Nothing was written.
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
