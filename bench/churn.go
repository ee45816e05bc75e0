package main

import (
	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/store"
)

// churnContests move the same few points for a long time.
func churnContests() []contest { return []contest{boundedContest("churn", "1,000 points", churn)} }

// boundedContest has rows for the heap, the disk and reopening. What is bounded costs
// the same after ten times the moves; twice as much is allowed for noise.
func boundedContest(name, points string, after func(l *lab, moves int) side) contest {
	bounded := timesTheCost(2)
	return contest{
		rows: []row{
			{name: name + "-heap", work: points + " after 10n moves: largest heap", unit: inBytes, target: bounded},
			{name: name + "-disk", work: "the same: largest file and log", unit: inBytes, target: bounded},
			{name: name + "-reopen", work: "the same: reopen and write once", target: bounded},
		},
		peer:         itself("after n moves"),
		prepare:      func(l *lab) (side, side) { return after(l, growth*l.n), after(l, l.n) },
		allCoresOnly: true,
		once:         true,
	}
}

// recordLargest makes the moves, and records the largest heap and disk that it sees in so many looks.
func recordLargest(t *trial, name, path string, heap func() float64, moves, looks int, move func()) {
	var mostHeap, mostDisk float64
	for range looks {
		for range moves / looks {
			move()
		}
		mostHeap, mostDisk = max(mostHeap, heap()), max(mostDisk, diskBytes(path))
	}
	t.record(name+"-heap", mostHeap, 1)
	t.record(name+"-disk", mostDisk, 1)
}

// churn makes each move a commit of its own.
func churn(l *lab, moves int) side {
	const points, looks = 1000, 50
	// The history is bounded too, but the default bound is more than these moves reach.
	opts := &store.Options{Dim: 2, Sync: store.SyncManual, HistoryLimit: 1000}
	return func(t *trial) {
		load, rng := inserts(pointgen.Uniform, points), newRand()
		move := func(db *cpdbStore) {
			i := rng.IntN(points)
			load.places[i] = anywhere(rng)
			db.commit(load.slice(i, i+1))
		}
		path, heap := l.path("points"), heapGauge()
		db := newCpdbStore(store.Open(path, opts))
		db.commit(load)
		recordLargest(t, "churn", path, heap, moves, looks, func() { move(db) })
		db.close()
		t.record("churn-reopen", typical(func() {
			db = newCpdbStore(store.Open(path, opts))
			move(db)
			db.close()
		}), 1)
		expectHolds(path, load.places)
	}
}

// expectHolds fails unless a closed database has just these points, by number,
// and knows their closest pair.
func expectHolds(path string, places []place) {
	db := newCpdbStore(store.Open(path, &store.Options{ReadOnly: true}))
	defer db.close()
	var want answer
	for number, at := range places {
		add(&want, stored{idOf(number), at})
	}
	expect(must(db.Closest()), closestOf(places))
	expect(db.contents(), want)
}
