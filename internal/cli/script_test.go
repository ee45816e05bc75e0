package cli

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestMain puts this test binary on the PATH as cpdb.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"cpdb": func() { os.Exit(Main(os.Args[1:])) }})
}

// raceSetting spares each child the second that the race detector waits at exit.
const raceSetting = "GORACE=atexit_sleep_ms=0"

func TestScripts(t *testing.T) {
	airports, err := filepath.Abs("../../testdata/airports.csv")
	succeed(t, err)
	testscript.Run(t, testscript.Params{
		Files:               scripts(t),
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Vars = append(env.Vars, "AIRPORTS="+airports, "TESTDATA="+filepath.Dir(airports), raceSetting)
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"both": runner(asProcess).both, "exits": runner(asProcess).exits,
			"both-here": runner(here).both, "exits-here": runner(here).exits, "exec-here": execHere,
			"vacant": vacant, "untimed": untimed, "overwrite": overwrite, "cursor": cursor, "chop": chop,
		},
	})
}

// A runner runs cpdb for a script, whose later lines can then look at what it printed.
type runner func(ts *testscript.TestScript, args ...string) (status int, stdout, stderr string)

func asProcess(ts *testscript.TestScript, args ...string) (status int, stdout, stderr string) {
	err := ts.Exec("cpdb", args...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status, err = exit.ExitCode(), nil
	}
	ts.Check(err)
	return status, ts.ReadFile("stdout"), ts.ReadFile("stderr")
}

// exits STATUS ARG... runs cpdb, which must end with that status and say why.
func (run runner) exits(ts *testscript.TestScript, _ bool, args []string) {
	status, _, said := run(ts, args[1:]...)
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("got exit status %d, want %s", status, args[0])
	}
	if said == "" || strings.Contains(said, "goroutine ") {
		ts.Fatalf("want a message, got %q", said)
	}
}

// both PATTERN VERB NAME ARG... asks NAME.csv and NAME.cpdb. They must print
// the same CSV, which must match the pattern.
func (run runner) both(ts *testscript.TestScript, _ bool, args []string) {
	var answers []string
	for _, extension := range []string{".csv", ".cpdb"} {
		status, answer, _ := run(ts, append([]string{args[1], args[2] + extension, "--format", "csv"}, args[3:]...)...)
		if status != 0 {
			ts.Fatalf("got exit status %d", status)
		}
		answers = append(answers, answer)
	}
	if answers[0] != answers[1] || !regexp.MustCompile(args[0]).MatchString(answers[0]) {
		ts.Fatalf("the file gave\n%sand the database\n%s", answers[0], answers[1])
	}
}

// vacant DIR requires an empty directory.
func vacant(ts *testscript.TestScript, _ bool, args []string) {
	entries, err := os.ReadDir(ts.MkAbs(args[0]))
	ts.Check(err)
	if len(entries) > 0 {
		ts.Fatalf("%s holds %v", args[0], entries)
	}
}

// untimed GOT WANT compares events without their times and cursors.
func untimed(ts *testscript.TestScript, _ bool, args []string) {
	got := regexp.MustCompile(`,"time":"[-0-9T:.]+Z"|,"cursor":"\w+"`).ReplaceAllString(ts.ReadFile(args[0]), "")
	if want := ts.ReadFile(args[1]); got != want {
		ts.Fatalf("got\n%swant\n%s", got, want)
	}
}

// cursor N sets $CURSOR to the Nth in the standard output, from 1.
func cursor(ts *testscript.TestScript, _ bool, args []string) {
	n, err := strconv.Atoi(args[0])
	ts.Check(err)
	ts.Setenv("CURSOR", regexp.MustCompile(`"cursor":"(\w+)"`).FindAllStringSubmatch(ts.ReadFile("stdout"), -1)[n-1][1])
}

// chop FILE N takes the last N bytes off a file.
func chop(ts *testscript.TestScript, _ bool, args []string) {
	n, err := strconv.Atoi(args[1])
	ts.Check(err)
	ts.Check(os.Truncate(ts.MkAbs(args[0]), int64(len(ts.ReadFile(args[0]))-n)))
}

// overwrite FILE TEXT damages a file wherever it holds the text.
func overwrite(ts *testscript.TestScript, _ bool, args []string) {
	damaged := strings.ReplaceAll(ts.ReadFile(args[0]), args[1], strings.ToUpper(args[1]))
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(damaged), 0o600))
}

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
