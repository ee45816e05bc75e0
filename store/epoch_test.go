package store

import (
	"errors"
	"testing"
	"time"
)

func mustEpoch(t *testing.T, db *DB, seq uint64) uint64 {
	t.Helper()
	epoch, err := db.Epoch(seq)
	mustDo(t, err)
	return epoch
}

func TestEpochTellsARestoredBackupFromItsOriginal(t *testing.T) {
	for _, original := range []*DB{mustOpen(t, tempPath(t), nil), mustOpenMemory(t, nil)} {
		backup := tempPath(t)
		mustDo(t, errors.Join(original.Put(pt("a", 0), pt("b", 9)), original.Backup(t.Context(), backup), original.Put(pt("b", 5))))

		restored := mustOpen(t, backup, nil)
		_, err := restored.Epoch(2)
		mustFail(t, err, ErrInvalid, "past the last commit")
		mustEqual(t, "epoch before a write", mustStats(t, restored).Epoch, mustEpoch(t, original, 1))
		mustDo(t, errors.Join(restored.Put(pt("b", 7)), restored.Put(pt("b", 3)), restored.Compact(t.Context()), restored.Close()))

		// The closed one still answers, and so does a reader that has not loaded its points.
		for _, db := range []*DB{restored, mustOpen(t, backup, &Options{ReadOnly: true})} {
			for seq, shared := range []bool{true, true, false} {
				if same := mustEpoch(t, db, uint64(seq)) == mustEpoch(t, original, uint64(seq)); same != shared {
					t.Errorf("seq %d: the same epoch is %v", seq, same)
				}
			}
			mustEqual(t, "epochs of one run", mustEpoch(t, db, 3), mustEpoch(t, db, 2))
		}
		if mustEpoch(t, mustOpenMemory(t, nil), 0) == mustEpoch(t, original, 0) {
			t.Error("another database has the same epoch")
		}
	}
}

func TestEpochTellsThatACrashTookCommitsBack(t *testing.T) {
	db, killed := mustOpen(t, tempPath(t), &Options{Sync: SyncManual}), tempPath(t)
	mustDo(t, db.Put(pt("a", 0)))
	mustCopyKilled(t, db, killed)
	mustDo(t, db.Put(pt("seen but lost", 1)))
	again := mustOpen(t, killed, nil)
	mustDo(t, again.Put(pt("b", 1)))
	if mustEpoch(t, again, 1) != mustEpoch(t, db, 1) || mustEpoch(t, again, 2) == mustEpoch(t, db, 2) {
		t.Error("the epochs do not part at seq 2")
	}
}

func TestEpochsLastAsLongAsTheirEvents(t *testing.T) {
	path := mustCreate(t, &Options{HistoryLimit: 3}, pt("a", 0), pt("b", 99))
	for run := range 9 {
		db := mustOpen(t, path, nil)
		mustDo(t, errors.Join(db.Put(pt("b", float64(1+run))), db.Close(), mustOpen(t, path, nil).Close()))
	}
	db := mustOpen(t, path, nil)
	mustEqual(t, "since", mustStats(t, db).HistorySince, 7)
	_, err := db.Epoch(6)
	mustFail(t, err, ErrHistoryGone)
	mustEpoch(t, db, 7)
	mustEqual(t, "epochs", len(db.state.history.epochs), 4)
}

func TestEventTimesNeverRunBack(t *testing.T) {
	var clock stepClock
	path, start := tempPath(t), clock.now()
	db := mustOpenTuned(t, path, nil, tuning{now: clock.now})
	mustDo(t, db.Put(pt("a", 0), pt("b", 9)))
	for _, reopen := range []bool{false, true} {
		clock.elapsed.Add(-int64(time.Hour))
		if reopen {
			mustDo(t, db.Close())
			db = mustOpenTuned(t, path, nil, tuning{now: clock.now})
		}
		feed, err := db.FollowWithin(t.Context(), 10)
		mustDo(t, err)
		// Expiry goes by the clock as it is now.
		brief := Point{ID: "c", Coords: []float64{1}, Expires: clock.now().Add(time.Minute)}
		mustDo(t, errors.Join(db.Put(brief), db.Move("c", []float64{2}), db.Delete("c")))
		events, _, err := feed.Take()
		mustDo(t, err)
		for _, e := range append(events, mustGather(t, db.History(t.Context(), 0))...) {
			mustEqual(t, "time", e.Time, start)
		}
	}
}
