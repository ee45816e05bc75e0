// Package apicheck holds the tests that keep the Go API, the command, the HTTP routes
// and the import graph as promised. Each of the first three has a record in testdata.
package apicheck

import (
	"flag"
	"os"
	"slices"
	"strings"
	"testing"
)

var add = flag.Bool("add", false, "add what is new to the records")

// keep holds what there is now to a record, which only grows: a line that has gone
// means that somebody's program no longer works.
func keep(t *testing.T, record string, current []string) {
	t.Helper()
	path := "../../testdata/" + record
	text, err := os.ReadFile(path)
	succeed(t, err)
	recorded := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	slices.Sort(current)
	current = slices.Compact(current)
	for _, line := range recorded {
		if !slices.Contains(current, line) {
			t.Errorf("removed or changed: %s", line)
		}
	}
	if *add && !t.Failed() {
		succeed(t, os.WriteFile(path, []byte(strings.Join(current, "\n")+"\n"), 0o644))
		return
	}
	for _, line := range current {
		if !slices.Contains(recorded, line) {
			t.Errorf("new, and supported for good once recorded with -add: %s", line)
		}
	}
}

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
