package cli

import (
	"context"
	"fmt"
	"io"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"
)

// verbs lists the verbs as help does.
var verbs = []struct {
	title string
	verbs []definition
}{
	{"Ask", []definition{
		closestVerb,
		closerThanVerb,
		pairsVerb,
		groupsVerb,
		neighborsVerb,
		thinVerb,
		nearestVerb,
		inBoxVerb,
		plotVerb,
	}},
	{"Store", []definition{
		importVerb,
		putVerb,
		getVerb,
		deleteVerb,
		exportVerb,
	}},
	{"Follow", []definition{
		trackVerb,
		alertVerb,
		eventsVerb,
		historyVerb,
		serveVerb,
	}},
	{"Maintain", []definition{
		infoVerb,
		checkVerb,
		backupVerb,
		compactVerb,
		salvageVerb,
	}},
}

const about = `cpdb finds the closest pairs among points, exactly, and keeps them current as
the points move.

DB is the path of a database. SRC is a database or a data file (CSV, JSON,
GeoJSON, Parquet, Excel and more; - is standard input). A data file is queried
in memory, or with --memory in tiles on disk, and leaves nothing behind.

The exit status is 0 when done, 1 for a plain "no" and 2 for an error.`

const tour = `  cpdb closest airports.csv
  cpdb import airports.cpdb airports.csv
  cpdb pairs airports.cpdb --within 5km
  cpdb shell airports.cpdb`

// Verbs are listed in the order of use, not of the alphabet.
func init() { cobra.EnableCommandSorting = false }

// execute runs one line of arguments. It builds the verbs afresh, so that in
// the shell no flag outlives its line.
func (a *app) execute(ctx context.Context, args []string) error {
	root := a.root()
	// Given nil, cobra would fall back on the process's arguments.
	root.SetArgs(append([]string{}, protectNegatives(root, args)...))
	return root.ExecuteContext(ctx)
}

// Command returns the verbs, printing to the given streams, for package apicheck to record.
func Command(ctx context.Context, stdout, stderr io.Writer) *cobra.Command {
	a := &app{lifetime: ctx, stdout: stdout, stderr: stderr}
	return a.root()
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{Use: "cpdb", SilenceErrors: true, SilenceUsage: true}
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetFlagErrorFunc(a.misuse)
	root.SetUsageFunc(a.printUsage)
	for _, group := range verbs {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, define := range group.verbs {
			cmd := a.command(define)
			cmd.GroupID = group.title
			root.AddCommand(cmd)
		}
	}
	if a.session != nil {
		a.session.AddOwnVerbs(root)
	} else {
		root.AddCommand(a.command(shellVerb), tileTaskCommand())
		root.Long, root.Example, root.Version = about, tour, version()
	}
	refuseUnknownTopics(root)
	return root
}

// refuseUnknownTopics makes help about a verb that does not exist an error.
func refuseUnknownTopics(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	help, _, err := root.Find([]string{"help"})
	must(err)
	help.Args = func(_ *cobra.Command, topic []string) error {
		_, _, err := root.Find(topic)
		return err
	}
}

// misuse adds the way out to a complaint about the arguments.
func (a *app) misuse(cmd *cobra.Command, err error) error {
	if a.session != nil {
		name := strings.TrimPrefix(cmd.CommandPath(), "cpdb ")
		return fmt.Errorf("%w\nusage: %s (help %s says more)", err, name+strings.TrimPrefix(cmd.Use, cmd.Name()), name)
	}
	return fmt.Errorf("%w\nusage: %s (%s --help says more)", err, cmd.UseLine(), cmd.CommandPath())
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
