package store

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cpdb/cpdb/internal/vfs/simdisk"
)

// killedAfterOneSync returns the files of a database whose commits all share one
// sync, so that none vouches for another, with a bit flipped in the first.
func killedAfterOneSync(t *testing.T, mode SyncMode, commits int, finish func(*DB)) (files map[string][]byte) {
	synctest.Test(t, func(t *testing.T) {
		disk := simdisk.Start(t, simdisk.State{})
		defer disk.Stop()
		db := mustOpen(t, disk.Path(trialDB), &Options{Sync: mode})
		for i := range commits {
			mustDo(t, db.Put(pt(fmt.Sprint("point-", i), float64(i))))
		}
		finish(db)
		synctest.Wait()
		files = disk.State().Files()
		mustDo(t, db.Close())
	})
	files[trialLog][bytes.Index(files[trialLog], []byte("point-0"))] ^= 1
	return files
}

func TestDamageToSyncedCommitsIsCorruption(t *testing.T) {
	idle := func(*DB) { time.Sleep(time.Second) }
	for _, c := range []struct {
		mode    SyncMode
		commits int
		finish  func(*DB)
	}{
		{SyncManual, 500, func(db *DB) { mustDo(t, db.Sync()) }},
		{SyncEverySecond, 50, idle},
		{SyncAlways, 1, idle},
	} {
		files := killedAfterOneSync(t, c.mode, c.commits, c.finish)
		disk := simdisk.Start(t, simdisk.Of(files))
		for _, opts := range []*Options{nil, {ReadOnly: true}} {
			_, err := Open(disk.Path(trialDB), opts)
			mustFail(t, err, ErrCorrupt, "record 1 cannot be read", "salvage")
		}
		report, err := Salvage(t.Context(), disk.Path(trialDB), tempPath(t))
		mustDo(t, errors.Join(err, unchanged(disk, files)))
		mustEqual(t, "points, commits, lost commits and problems",
			[]int{report.Points, report.Commits, report.LostCommits, len(report.Problems)}, []int{c.commits - 1, c.commits - 1, 1, 1})
		disk.Stop()
	}
}

func TestTornTailIsReportedAndKept(t *testing.T) {
	files := killedAfterOneSync(t, SyncEverySecond, 5, func(*DB) {})
	disk := simdisk.Start(t, simdisk.Of(files))
	defer disk.Stop()
	path := disk.Path(trialDB)

	report, err := Salvage(t.Context(), path, tempPath(t))
	mustDo(t, err)
	mustEqual(t, "report", report, SalvageReport{
		Points: 4, Commits: 4, LostCommits: 1, Problems: []string{"the log has a torn tail: 1 of its last 5 commits cannot be read"},
	})
	reader := mustOpen(t, path, &Options{ReadOnly: true})
	s := mustStats(t, reader)
	mustEqual(t, "seq, dropped and kept", []any{s.Seq, s.DroppedCommits, s.KeptLog}, []any{0, 5, ""})
	mustDo(t, errors.Join(reader.Check(t.Context()), reader.Close(), unchanged(disk, files)))

	var logged strings.Builder
	db := mustOpen(t, path, &Options{Logger: slog.New(slog.NewTextHandler(&logged, nil))})
	s = mustStats(t, db)
	mustDo(t, errors.Join(db.Put(pt("new", 0)), db.Close()))
	if s.DroppedCommits != 5 || !bytes.Equal(disk.State().Files()[filepath.Base(s.KeptLog)], files[trialLog]) {
		t.Errorf("the log was not kept: %+v", s)
	}
	if !strings.Contains(logged.String(), "commits=5 intact=4") || !strings.Contains(logged.String(), s.KeptLog) {
		t.Errorf("logged %q", logged.String())
	}

	// Nor does a crash at any step of that, and a second recovery, destroy it.
	rng := rand.New(rand.NewPCG(1, 1))
	for i, step := range disk.Steps() {
		for _, state := range []simdisk.State{step.State, step.State.PowerCut(rng), step.State.PowerCut(rng)} {
			again := simdisk.Start(t, state)
			mustDo(t, mustOpen(t, again.Path(trialDB), nil).Close())
			var names []string
			for name, content := range again.State().Files() {
				if bytes.Equal(content, files[trialLog]) {
					names = append(names, name)
				}
			}
			if !slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(name, trialLog+"-torn") }) {
				t.Errorf("after step %d, %v, the log is in %v", i, step.Op, names)
			}
			again.Stop()
		}
	}
}

func TestTornTailWithNothingIntactIsOnlyReported(t *testing.T) {
	disk := simdisk.Start(t, simdisk.Of(killedAfterOneSync(t, SyncEverySecond, 1, func(*DB) {})))
	defer disk.Stop()
	db := mustOpen(t, disk.Path(trialDB), nil)
	s := mustStats(t, db)
	mustDo(t, db.Close())
	mustEqual(t, "dropped, kept and files", []any{s.DroppedCommits, s.KeptLog, len(disk.State().Files())}, []any{1, "", 1})
}
