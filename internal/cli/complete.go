package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cpdb/cpdb/internal/output"
)

// completeOperand completes a verb's operands by their names in its synopsis.
func (a *app) completeOperand(names []string) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, prefix string) ([]string, cobra.ShellCompDirective) {
		name := ""
		if len(args) < len(names) {
			name = names[len(args)]
		} else if repeats(names) {
			name = names[len(names)-1]
		}
		switch strings.Trim(name, "[].") {
		case "ID":
			return a.completeID(cmd, args, prefix)
		case "DB", "SRC", "FILE", "TO":
			return nil, cobra.ShellCompDirectiveDefault
		default:
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
	}
}

// completeID offers nothing if the subject is not a database that can be read.
func (a *app) completeID(cmd *cobra.Command, args []string, prefix string) (ids []string, _ cobra.ShellCompDirective) {
	source := &subject{}
	if a.session != nil {
		source = a.session.subject
	} else if len(args) > 0 {
		source.name = args[0]
		defer source.close() //nolint:errcheck // Nothing was written.
	}
	if db, _, err := source.reader(); err == nil {
		for p, err := range db.All(cmd.Context()) {
			if err == nil && strings.HasPrefix(p.ID, prefix) && output.Escape(p.ID) == p.ID {
				ids = append(ids, p.ID)
			}
		}
	}
	slices.Sort(ids)
	return ids, cobra.ShellCompDirectiveNoFileComp
}
