package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const helpWidth = 80

// A section is where help lists a flag. Those that many verbs share would drown
// a verb's own, so they stand apart.
type section string

const (
	ownSection       section = "Flags"
	conditionSection section = "Conditions, of which all must hold"
	httpSection      section = "Flags for HTTP"
	tileSection      section = "Flags for files larger than memory"
	inputSection     section = "Flags for data files"
	unlisted         section = "unlisted"

	sectionKey = "section" // of a flag's annotation
)

// inSection puts the flags that register adds in a section of help.
func (f *flagSet) inSection(s section, register func()) {
	earlier := map[string]bool{}
	f.VisitAll(func(flag *pflag.Flag) { earlier[flag.Name] = true })
	register()
	f.VisitAll(func(flag *pflag.Flag) {
		if !earlier[flag.Name] {
			must(f.SetAnnotation(flag.Name, sectionKey, []string{string(s)}))
		}
	})
}

func sectionOf(flag *pflag.Flag) section {
	if s, ok := flag.Annotations[sectionKey]; ok {
		return section(s[0])
	}
	return ownSection
}

func (a *app) printUsage(cmd *cobra.Command) error {
	var parts []string
	add := func(title, body string) {
		if body != "" {
			parts = append(parts, title+":\n"+strings.TrimRight(body, "\n")+"\n")
		}
	}
	add("Usage", "  "+a.synopsis(cmd))
	add("Examples", cmd.Example)
	for _, group := range cmd.Groups() {
		add(group.Title, listVerbs(cmd, group.ID))
	}
	add("Also", listVerbs(cmd, ""))
	if a.session == nil || cmd.HasParent() {
		for _, s := range []section{ownSection, conditionSection, httpSection, tileSection, inputSection} {
			add(string(s), listFlags(cmd, s))
		}
	}
	_, err := io.WriteString(a.stdout, strings.Join(parts, "\n"))
	return err
}

func (a *app) synopsis(cmd *cobra.Command) string {
	line := cmd.UseLine()
	if cmd.HasAvailableSubCommands() {
		path := cmd.CommandPath() + " VERB"
		line = path + " ...    (help " + strings.TrimPrefix(path, "cpdb ") + " describes one)"
	}
	if a.session != nil {
		return strings.TrimPrefix(line, "cpdb ")
	}
	return line
}

func listVerbs(parent *cobra.Command, group string) string {
	var list strings.Builder
	for _, cmd := range parent.Commands() {
		if cmd.GroupID == group && cmd.IsAvailableCommand() {
			fmt.Fprintf(&list, "  %-13s%s\n", cmd.Name(), cmd.Short)
		}
	}
	return list.String()
}

func listFlags(cmd *cobra.Command, s section) string {
	chosen := pflag.NewFlagSet("", pflag.ContinueOnError)
	chosen.SortFlags = false
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if sectionOf(flag) == s {
			chosen.AddFlag(flag)
		}
	})
	return chosen.FlagUsagesWrapped(helpWidth)
}

// examples lays out a verb's examples. At the shell's prompt they lose the
// command and the source, and those that need a system shell are dropped.
func (a *app) examples(lines []string, nameWords int) string {
	var kept []string
	for _, line := range lines {
		if a.session == nil {
			kept = append(kept, "  "+line)
		} else if words := strings.Fields(line); !strings.ContainsAny(line, "|>&") {
			kept = append(kept, "  "+strings.Join(append(words[1:1+nameWords], words[2+nameWords:]...), " "))
		}
	}
	return strings.Join(kept, "\n")
}
