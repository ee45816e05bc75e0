package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/store"
)

const dataBytes = 200

// withDataContests measure what storage costs a database whose points have Data:
// the bytes that a write comes to, and how long its upkeep holds others up.
func withDataContests() []contest {
	return slices.Concat(writtenContests(), []contest{stallContest(), firstReadContest()})
}

// A dataStore is a database of points that all have the same Data.
type dataStore struct {
	*store.DB
	path string
	data []byte
}

func newDataStore(l *lab, mode store.SyncMode) dataStore {
	db := dataStore{path: l.path("points"), data: make([]byte, dataBytes)}
	db.DB = must(store.Open(db.path, &store.Options{Sync: mode}))
	db.putInBatches(inserts(pointgen.Uniform, l.n), batchSize)
	return db
}

func (db dataStore) point(puts script, i int) store.Point {
	return store.Point{ID: puts.id(i), Coords: puts.places[i][:], Data: db.data}
}

func (db dataStore) putInBatches(puts script, size int) {
	var batch store.Batch
	for i := range puts.len() {
		batch.Put(db.point(puts, i))
		if batch.Len() == size || i == puts.len()-1 {
			must(db.Apply(&batch))
			batch.Reset()
		}
	}
}

func (db dataStore) remove() { check(errors.Join(db.Close(), os.Remove(db.path))) }

// writtenContests count what the process hands to the system, as Linux tells it.
// A commit is one write, so that each pays for its own framing in the log.
func writtenContests() []contest {
	if _, err := bytesWritten(); err != nil {
		return nil
	}
	return []contest{{
		rows: []row{
			{name: "written-replace", work: "bytes written to replace a point with 200 bytes of Data", unit: inBytes, target: atMost(1000)},
			{name: "written-move", work: "bytes written to move it", unit: inBytes, target: atMost(250)},
		},
		peer:         itself("the bytes given to it"),
		allCoresOnly: true,
		once:         true,
		prepare: func(l *lab) (side, side) {
			return func(t *trial) { countWritten(t, l) }, func(t *trial) {
				t.record("written-replace", idBytes+16+dataBytes, 1)
				t.record("written-move", idBytes+16, 1)
			}
		},
	}}
}

func countWritten(t *trial, l *lab) {
	db, writes := newDataStore(l, store.SyncManual), jumps(3*l.n, l.n)
	measure := func(name string, write func(i int) error) {
		// Closing pays for whatever was put off, before the count and within it.
		check(db.Close())
		before := must(bytesWritten())
		db.DB = must(store.Open(db.path, &store.Options{Sync: store.SyncManual}))
		for i := range writes.len() {
			check(write(i))
		}
		check(db.Close())
		t.record(name, must(bytesWritten())-before, writes.len())
		db.DB = must(store.Open(db.path, nil))
	}
	measure("written-replace", func(i int) error { return db.Put(db.point(writes, i)) })
	measure("written-move", func(i int) error { return db.Move(writes.id(i), writes.places[i][:]) })
	expect(must(db.Closest()), closestOf(outcome(inserts(pointgen.Uniform, l.n), writes)))
	check(db.Check(ctx))
	db.remove()
}

func bytesWritten() (bytes float64, err error) {
	counters, err := os.ReadFile("/proc/self/io")
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(string(counters), "wchar:")
	_, err = fmt.Sscan(rest, &bytes)
	return bytes, err
}

func stallContest() contest {
	limit := timesTheCost(2)
	rows := []row{
		{name: "stall-checkpoint", work: "longest durable put or Get, while n points with Data are replaced", target: limit},
		{name: "stall-backup", work: "the same, during Backup", target: limit},
		{name: "stall-check", work: "the same, during Check", target: limit},
		{name: "stall-compact", work: "the same, during Compact", target: limit},
	}
	return contest{
		rows: rows, peer: itself("one `query.Closest`"), allCoresOnly: true,
		prepare: func(l *lab) (side, side) {
			return func(t *trial) { measureStalls(t, l) }, closestAfresh(uniform2D(l), rows)
		},
	}
}

func measureStalls(t *trial, l *lab) {
	db, replaces, backup := newDataStore(l, store.SyncAlways), jumps(l.n, l.n), l.path("backup")
	during := func(name string, work func()) {
		if t.wants(name) {
			t.record(name, db.longestWait(replaces, work), 1)
		}
	}
	during("stall-checkpoint", func() { db.putInBatches(replaces, 1000) })
	during("stall-backup", func() { check(db.Backup(ctx, backup)) })
	during("stall-check", func() { check(db.Check(ctx)) })
	during("stall-compact", func() { check(db.Compact(ctx)) })
	expect(db.Len(), l.n)
	db.remove()
	check(os.RemoveAll(backup))
}

// longestWait has a writer and a reader each make a call every millisecond while
// some work runs, and returns the time of the slowest.
func (db dataStore) longestWait(puts script, work func()) (seconds float64) {
	return longestCall(work,
		func(i int) { check(db.Put(db.point(puts, i%puts.len()))) },
		func(i int) { expect(len(must(db.Get(puts.id(puts.len()-1-i%puts.len()))).Data), dataBytes) })
}

// firstReadContest times the read that loads the points. It shares the cores with
// a backup, for which twice the time is allowed.
func firstReadContest() contest {
	const name = "stall-first-read"
	return contest{
		rows: []row{{name: name, work: "the first Get, during Backup", target: timesTheCost(2)}},
		peer: itself("with no backup"), allCoresOnly: true,
		prepare: func(l *lab) (side, side) {
			loaded, backup := newDataStore(l, store.SyncManual), l.path("backup")
			check(loaded.Close())
			beside := func(work func(*store.DB) error) side {
				return func(t *trial) {
					db, done := must(store.Open(loaded.path, nil)), make(chan error, 1)
					t.time(name, 1, func() {
						go func() { done <- work(db) }()
						time.Sleep(time.Millisecond) // The work goes first.
						must(db.Get(idOf(0)))
					})
					check(errors.Join(<-done, db.Close(), os.RemoveAll(backup)))
				}
			}
			return beside(func(db *store.DB) error { return db.Backup(ctx, backup) }), beside(func(*store.DB) error { return nil })
		},
	}
}
