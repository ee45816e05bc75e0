package cli

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/proptest"
)

// Starting a process takes many times as long as most verbs in a script, and there
// are hundreds. So they run as written only under -full, and otherwise in this process.

// runsCpdb matches the start of a line that runs cpdb, up to the end of its first word.
var runsCpdb = regexp.MustCompile(`^((?:\[\S+\] )*(?:! )?)(?:(exec) cpdb|(exits|both)) `)

// scripts returns the paths of the scripts to run.
func scripts(t *testing.T) []string {
	paths, err := filepath.Glob("testdata/*.txtar")
	succeed(t, err)
	if proptest.Full() {
		return paths
	}
	dir := t.TempDir()
	for i, path := range paths {
		script, err := os.ReadFile(path)
		succeed(t, err)
		paths[i] = filepath.Join(dir, filepath.Base(path))
		succeed(t, os.WriteFile(paths[i], []byte(withVerbsHere(string(script))), 0o600))
	}
	return paths
}

// withVerbsHere leaves a process to each verb that is given standard input, runs in
// the background, or follows a change of the environment.
func withVerbsHere(script string) string {
	var changed strings.Builder
	fed, done := false, false
	for line := range strings.Lines(script) {
		done = done || strings.HasPrefix(line, "env ") || strings.HasPrefix(line, "-- ")
		if !fed && !done && !strings.Contains(line, " &") {
			line = runsCpdb.ReplaceAllString(line, "$1$2$3-here ")
		}
		fed = strings.HasPrefix(line, "stdin ")
		changed.WriteString(line)
	}
	return changed.String()
}

// workingDirectory is held by the one script that has it.
var workingDirectory sync.Mutex

func here(ts *testscript.TestScript, args ...string) (status int, stdout, stderr string) {
	workingDirectory.Lock()
	defer workingDirectory.Unlock()
	before, err := os.Getwd()
	ts.Check(err)
	ts.Check(os.Chdir(ts.MkAbs(".")))
	defer func() { ts.Check(os.Chdir(before)) }()

	var out, notes strings.Builder
	a := &app{lifetime: context.Background(), stdout: &out, stderr: output.Terminal(&notes)}
	status = a.report(a.execute(a.lifetime, args))
	_, outErr := io.WriteString(ts.Stdout(), out.String())
	_, notesErr := io.WriteString(ts.Stderr(), notes.String())
	ts.Check(errors.Join(outErr, notesErr))
	return status, out.String(), notes.String()
}

func execHere(ts *testscript.TestScript, mustFail bool, args []string) {
	if status, _, _ := here(ts, args...); (status != 0) != mustFail {
		ts.Fatalf("got exit status %d", status)
	}
}
