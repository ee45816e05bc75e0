package main

import (
	"github.com/cpdb/cpdb/query"
	"github.com/cpdb/cpdb/store"
)

// A chore is something long that a database is asked to do, which should hold nobody up.
type chore struct {
	name, work string
	// do returns the longest of its own calls that count as small, if it makes any.
	do func(db *store.DB, n int) (seconds float64)
}

// The chores share a database, so the first builds its tree, and those that write come last.
var chores = []chore{
	{"pause-first-nearest", "longest put or read, during the first Nearest", asking(func(db *store.DB, _ int) {
		expect(len(must(db.Nearest(ctx, []float64{0.5, 0.5}, 1))), 1)
	})},
	{"pause-nearest", "the same, during Nearest for n/2 points", asking(func(db *store.DB, n int) {
		for _, k := range []int{n / 128, n / 2} { // The first is about the most that is found under the lock.
			expect(len(must(db.Nearest(ctx, []float64{0.5, 0.5}, k))), k)
		}
	})},
	{"pause-within", "during Within and InBox for all points", asking(func(db *store.DB, n int) {
		expect(len(must(db.Within(ctx, []float64{0.5, 0.5}, 1))), n)
		expect(len(must(db.InBox(ctx, []float64{0, 0}, []float64{1, 1}))), n)
	})},
	{"pause-all", "during All and KClosest", asking(func(db *store.DB, n int) {
		expect(len(collect(db.All(ctx))), n)
		for _, k := range []int{n / 512, n / 10} { // likewise
			expect(len(must(db.KClosest(ctx, k))), k)
		}
	})},
	{"pause-follow", "while FollowWithin starts on 0.7n pairs", asking(func(db *store.DB, n int) {
		feed := must(db.FollowWithin(ctx, radiusFor(n*7/10, n)))
		defer feed.Close()
		events, _, err := feed.Take()
		expect(len(must(events, err)) > n*6/10, true)
	})},
	{"pause-rebuild", "during a rebuild of the index", rebuild},
	{"pause-drain", "while an end of the closest pair is deleted, n/5 times", func(db *store.DB, n int) (longest float64) {
		for range n / 5 {
			longest = max(longest, clock(func() { check(db.Delete(must(db.Closest()).A)) }))
		}
		return longest
	}},
	{"pause-grow", "while n more points are put, one at a time", func(db *store.DB, n int) (longest float64) {
		rng := newRand()
		for i := range n {
			p := store.Point{ID: idOf(n + i), Coords: []float64{rng.Float64(), rng.Float64()}}
			longest = max(longest, clock(func() { check(db.Put(p)) }))
		}
		return longest
	}},
}

// writingChores is how many of the last chores change the points.
const writingChores = 2

func asking(ask func(db *store.DB, n int)) func(*store.DB, int) float64 {
	return func(db *store.DB, n int) float64 {
		ask(db, n)
		return 0
	}
}

// rebuild compacts a database in memory, which has only its index to rebuild.
var rebuild = asking(func(db *store.DB, _ int) {
	before := must(db.Stats()).Rebuilds
	check(db.Compact(ctx))
	expect(must(db.Stats()).Rebuilds > before, true)
})

// pauseContests hold the longest wait of a small call to finding the closest pair afresh.
func pauseContests() []contest {
	return []contest{
		pauseContest(uniform2D, chores...),
		pauseContest(lattice2D, chore{"pause-rebuild-lattice", "during a rebuild, on a lattice", rebuild}),
		pauseContest(fifthIn8D, chore{"pause-rebuild-8d", "during a rebuild, of n/5 points in 8-D", rebuild}),
	}
}

func pauseContest(points input, chores ...chore) contest {
	c := contest{peer: itself("one `query.Closest`"), allCoresOnly: true}
	for _, chore := range chores {
		c.rows = append(c.rows, row{name: chore.name, work: chore.work, target: timesTheCost(2)})
	}
	c.prepare = func(l *lab) (cpdb, peer side) {
		pts := points(l)
		return func(t *trial) { measurePauses(t, pts, chores) }, closestAfresh(pts, c.rows)
	}
	return c
}

// closestAfresh gives each row the time of one query.Closest.
func closestAfresh(pts query.Points, rows []row) side {
	return func(t *trial) {
		seconds := typical(func() { must(query.Closest(ctx, pts)) })
		for _, r := range rows {
			t.record(r.name, seconds, 1)
		}
	}
}

func measurePauses(t *trial, pts query.Points, chores []chore) {
	db, n := memoryWith(pts), len(pts.Coords)/pts.Dim
	// Each put leaves a point where it was, which costs as much as a move.
	put := func(i int) { check(db.Put(store.Point{ID: idOf(i % n), Coords: pointOf(pts, i%n)})) }
	read := func(i int) { must(db.Within(ctx, pointOf(pts, i%n), 0)) }
	for _, c := range chores {
		if t.wants(c.name) {
			var own float64
			others := longestCall(func() { own = c.do(db, n) }, put, read)
			t.record(c.name, max(own, others), 1)
		}
	}
	check(db.Check(ctx))
	check(db.Close())
}

// memoryWith returns a database that has no files and holds the points, by number.
func memoryWith(pts query.Points) *store.DB {
	db := must(store.OpenMemory(nil))
	var batch store.Batch
	for i := range len(pts.Coords) / pts.Dim {
		batch.Put(store.Point{ID: idOf(i), Coords: pointOf(pts, i)})
	}
	must(db.Apply(&batch))
	return db
}
