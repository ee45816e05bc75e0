package store

import (
	"errors"
	"fmt"
	"sync"
	"syscall"
	"testing"
	"time"
)

// lineUp makes large commits, one after another, while a reader keeps the first from
// being applied. By then the second is synced too. The function that it returns lets
// them go, and gives each one's error.
func lineUp(t *testing.T, db *DB, commits int) (release func() []error) {
	mustDo(t, db.load())
	errs := make([]error, commits)
	var writers sync.WaitGroup
	db.mu.RLock()
	for i := range commits {
		writers.Go(func() {
			var b Batch
			for j := range largeCommit {
				b.Put(pt(fmt.Sprint(i, "/", j), float64(i), float64(j)))
			}
			_, errs[i] = db.Apply(&b)
		})
		seq := uint64(i + 1)
		mustAwaitLogged(db, seq)
		for db.log.Stats().Synced < min(seq, 2) {
			time.Sleep(time.Millisecond)
		}
	}
	return func() []error {
		db.mu.RUnlock()
		writers.Wait()
		return errs
	}
}

func TestLargeCommitsThatWaitInLineShareASync(t *testing.T) {
	const commits = 20
	db, _ := mustOpenGated(t, nil, tuning{})
	before := mustStats(t, db).Syncs
	mustDo(t, errors.Join(lineUp(t, db, commits)()...))
	if syncs := mustStats(t, db).Syncs - before; db.Len() != commits*largeCommit || syncs != 3 {
		t.Errorf("%d points took %d syncs, want %d points and 3 syncs", db.Len(), syncs, commits*largeCommit)
	}
}

func TestFailedSyncEndsEveryLargeCommitInLine(t *testing.T) {
	const synced = 2
	db, gate := mustOpenGated(t, nil, tuning{})
	release := lineUp(t, db, 20)
	gate.Lock()
	gate.fault = syscall.EIO
	gate.Unlock()
	for i, err := range release() {
		if i < synced && err != nil || i >= synced && !errors.Is(err, syscall.EIO) {
			t.Errorf("commit %d returned %v", i+1, err)
		}
	}
	if db.Len() != synced*largeCommit {
		t.Errorf("there are %d points, want the %d that were synced", db.Len(), synced*largeCommit)
	}
	if err := db.Close(); !errors.Is(err, syscall.EIO) {
		t.Errorf("Close returned %v", err)
	}
}
