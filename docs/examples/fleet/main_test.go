package main

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"
)

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Each run finds more reports, which end in the middle of a line, and its last alarm torn.
func TestEachAlarmIsWrittenOnce(t *testing.T) {
	all, err := os.ReadFile("testdata/reports.jsonl")
	succeed(t, err)
	dir := t.TempDir()
	db, reports, alarms := filepath.Join(dir, "fleet.cpdb"), filepath.Join(dir, "reports.jsonl"), filepath.Join(dir, "alarms.txt")
	run := func(reportBytes int) []byte {
		succeed(t, os.WriteFile(reports, all[:reportBytes], 0o600))
		succeed(t, monitor(t.Context(), db, reports, alarms))
		written, err := os.ReadFile(alarms)
		succeed(t, err)
		return written
	}
	for end := 0; end < len(all); end += 100 {
		succeed(t, os.Truncate(alarms, int64(max(len(run(end))-9, 0))))
	}
	const want = `08:01:00 enter 11 12 167 m
08:03:00 leave 11 12 556 m
08:04:00 enter 11 12 111 m
08:15:00 leave 11 12 111 m
`
	if got := regexp.MustCompile(`(?m) \w+$`).ReplaceAll(run(len(all)), nil); string(got) != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}
