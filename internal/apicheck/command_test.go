package apicheck

import (
	"encoding/json"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cpdb/cpdb/internal/cli"
)

func TestCommandIsKept(t *testing.T) {
	root := cli.Command(t.Context(), io.Discard, io.Discard)
	root.InitDefaultCompletionCmd() // Cobra adds these two only as it runs.
	root.InitDefaultVersionFlag()
	keep(t, "command.txt", slices.Concat(flagsOf(root, "cpdb"), verbsAndFlags(t, root), outputKeys(t)))
}

// everyRecord has a run of each verb, and of each flag that changes its records.
// A line is the name under which the keys are recorded, and then the other arguments.
const everyRecord = `alert add: ./t.cpdb near --within 5
import: ./t.cpdb ./in.csv
put: ./t.cpdb 0 9,9 --ttl 1h --data {}
track: ./t.cpdb ./in.csv
track --ack --frame=t --fields=t: ./t.cpdb ./in.csv
closest: ./t.cpdb
closest --fields=t,id: ./t.cpdb
closest --stats: ./t.cpdb
closer-than: ./t.cpdb 5
pairs: ./t.cpdb --within 5
groups: ./t.cpdb --within 5
groups --members --fields=t,id: ./t.cpdb --within 5
neighbors: ./t.cpdb
neighbors --count: ./t.cpdb --within 5
nearest: ./t.cpdb --id a
thin --format=jsonl: ./t.cpdb --within 1
in-box --format=jsonl: ./t.cpdb 9,9 9,9
get --format=jsonl: ./t.cpdb 0
export --format=jsonl: ./t.cpdb
alert list: ./t.cpdb
events: ./t.cpdb
history: ./t.cpdb
info: ./t.cpdb
delete: ./t.cpdb 0
alert remove: ./t.cpdb near
check: ./t.cpdb
backup: ./t.cpdb ./copy.cpdb
compact: ./t.cpdb
salvage: ./t.cpdb ./saved.cpdb`

var printNoRecord = []string{"completion", "plot", "serve", "shell"}

func verbsAndFlags(t *testing.T, parent *cobra.Command) (lines []string) {
	for _, cmd := range parent.Commands() {
		verb := strings.TrimPrefix(cmd.CommandPath(), "cpdb ")
		if cmd.Hidden || verb == "help" {
			continue
		}
		first, _, _ := strings.Cut(verb, " ")
		if !cmd.HasSubCommands() && !slices.Contains(printNoRecord, first) && !regexp.MustCompile("(?m)^"+verb+"[ :]").MatchString(everyRecord) {
			t.Errorf("everyRecord does not run %s", verb)
		}
		lines = slices.Concat(lines, []string{verb}, flagsOf(cmd, verb), verbsAndFlags(t, cmd))
	}
	return lines
}

func flagsOf(cmd *cobra.Command, verb string) (lines []string) {
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		value := " VALUE"
		if f.NoOptDefVal != "" {
			value = ""
		}
		if !f.Hidden {
			lines = append(lines, verb+" takes --"+f.Name+value)
		}
		if f.Shorthand != "" {
			lines = append(lines, verb+" takes -"+f.Shorthand+value)
		}
	})
	return lines
}

// outputKeys asks for CSV where it can, whose header also has the keys that have no value.
func outputKeys(t *testing.T) (lines []string) {
	dir := t.TempDir() + string(filepath.Separator)
	succeed(t, os.WriteFile(dir+"in.csv", []byte("id,x,y,t\na,0,0,1\nb,0,1,1\n"), 0o600))
	for line := range strings.Lines(everyRecord) {
		name, rest, _ := strings.Cut(line, ":")
		args := strings.Fields(name + rest)
		for i := range args {
			args[i] = strings.Replace(args[i], "./", dir, 1)
		}
		if !strings.Contains(name, "--format") {
			args = append(args, "--format=csv")
		}
		var stdout, stderr strings.Builder
		cmd := cli.Command(t.Context(), &stdout, &stderr)
		cmd.SetArgs(args)
		succeed(t, cmd.ExecuteContext(t.Context()))
		printed := stdout.String()
		if strings.Contains(name, "--stats") {
			printed = stderr.String()
		}
		if printed == "" {
			continue
		}
		for _, key := range keysOf(t, printed) {
			lines = append(lines, name+" prints "+key)
		}
	}
	return lines
}

// keysOf returns the keys in the first line of CSV or JSON Lines.
func keysOf(t *testing.T, printed string) []string {
	first, _, _ := strings.Cut(printed, "\n")
	if !strings.HasPrefix(first, "{") {
		return strings.Split(first, ",")
	}
	var record map[string]json.RawMessage
	succeed(t, json.Unmarshal([]byte(first), &record))
	return slices.Collect(maps.Keys(record))
}
