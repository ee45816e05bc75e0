package main

import (
	"os"
	"sync"

	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/store"
)

const (
	batchSize   = 10_000
	manyWriters = 64
)

// storeContests take a durable database through its life: load, close, reopen,
// and single puts. Every commit is synced before it is acknowledged.
func storeContests() []contest {
	return []contest{{
		rows: []row{
			{name: "store-load", work: "durable load in batches of 10,000, per point", target: timesAsFast(8), scaling: scaleCost},
			{name: "store-put1", work: "durable put, 1 writer", target: timesAsFast(1), scaling: scaleCost},
			{name: "store-put64", work: "durable put, 64 writers", target: timesAsFast(10), scaling: scaleCost},
			{name: "store-reopen", work: "reopen, write once, closest pair", target: timesAsFast(20), scaling: scaleCost},
			{name: "store-heap", work: "heap per point", unit: inBytes, target: atMost(100), scaling: scaleCost},
			{name: "store-disk", work: "disk per point", unit: inBytes, target: atMost(48), scaling: scaleCost},
		},
		peer: peer{name: "BuntDB"},
		prepare: func(l *lab) (side, side) {
			life := newLife(l)
			return life.of(openCpdb), life.of(openBunt)
		},
	}}
}

// A database is a durable set of points by id.
type database interface {
	// commit makes the puts durable, all or none. It is safe for concurrent use.
	commit(puts script)
	// askClosest asks for the closest pair, if the database can tell.
	askClosest()
	contents() answer
	close()
}

// A life is the writes that a database is given. The last three move points.
type life struct {
	*lab
	load, first, alone, together script
}

func newLife(l *lab) life {
	// No point is moved twice, so the order of concurrent puts does not matter.
	rng := newRand()
	numbers, alone, together := rng.Perm(l.n), l.n/1000, l.n/250
	moves := newScript(1+alone+together, func(i int) (int, place) { return numbers[i], anywhere(rng) })
	return life{l, inserts(pointgen.Uniform, l.n), moves.slice(0, 1), moves.slice(1, 1+alone), moves.slice(1+alone, moves.len())}
}

func (l life) of(open func(path string) database) side {
	return func(t *trial) {
		path, heap := l.path("points"), heapGauge()
		var db database
		t.time("store-load", l.n, func() {
			db = open(path)
			commitInBatches(db, l.load)
		})
		loaded := heap()
		t.time("store-load", 0, db.close) // Whatever was put off is paid for.
		db = nil
		t.record("store-disk", diskBytes(path), l.n)

		t.time("store-reopen", 1, func() {
			db = open(path)
			db.commit(l.first)
			db.askClosest()
		})
		t.record("store-heap", max(loaded, heap()), l.n)
		t.time("store-put1", l.alone.len(), func() { commitSingly(db, l.alone, 1) })
		t.time("store-put64", l.together.len(), func() { commitSingly(db, l.together, manyWriters) })
		t.answer(db.contents())
		db.close()
		check(os.Remove(path))
	}
}

func commitInBatches(db database, puts script) {
	for from := 0; from < puts.len(); from += batchSize {
		db.commit(puts.slice(from, min(from+batchSize, puts.len())))
	}
}

// commitSingly shares the puts among writers, who commit them one at a time.
func commitSingly(db database, puts script, writers int) {
	together(writers, func(w int) {
		for i := w; i < puts.len(); i += writers {
			db.commit(puts.slice(i, i+1))
		}
	})
}

// A stored is a point as a database gives it back.
type stored struct {
	id string
	at place
}

// A cpdbStore is a store.DB in the shapes that contests need.
type cpdbStore struct {
	*store.DB
	batches sync.Pool
}

func newCpdbStore(db *store.DB, err error) *cpdbStore {
	return &cpdbStore{must(db, err), sync.Pool{New: func() any { return new(store.Batch) }}}
}

func openCpdb(path string) database {
	return newCpdbStore(store.Open(path, &store.Options{Dim: 2, Sync: store.SyncAlways}))
}

// inMemory returns a database that has no files and holds the points.
func inMemory(points script) *cpdbStore {
	db := newCpdbStore(store.OpenMemory(&store.Options{Dim: 2}))
	db.commit(points)
	return db
}

func (db *cpdbStore) commit(puts script) {
	batch := db.batches.Get().(*store.Batch)
	defer db.batches.Put(batch)
	batch.Reset()
	for i := range puts.len() {
		batch.Put(store.Point{ID: puts.id(i), Coords: puts.places[i][:]})
	}
	must(db.Apply(batch))
}

func (db *cpdbStore) askClosest() { must(db.Closest()) }

func (db *cpdbStore) contents() (a answer) {
	for p, err := range db.All(ctx) {
		check(err)
		add(&a, stored{p.ID, place(p.Coords)})
	}
	return a
}

func (db *cpdbStore) close() { check(db.Close()) }
