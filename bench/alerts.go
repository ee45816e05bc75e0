package main

import (
	"fmt"
	"math/rand/v2"

	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/query"
	"github.com/cpdb/cpdb/store"
)

// alertContests move a fleet under a stored alert for a long time.
func alertContests() []contest {
	return []contest{boundedContest("alert", "n/10 points under an alert,", churnUnderAlert), pauseContest(uniform2D, alertChore)}
}

// alertChore adds an alert that a tenth of the points are in, and then does under it
// the chores that rebuild the index or change the points.
var alertChore = chore{
	"pause-alert", "longest put or read, while an alert is added and then sees a rebuild, n/5 deletes and n puts",
	func(db *store.DB, n int) (longest float64) {
		must(db.AddAlert(ctx, store.Alert{Name: "near", Within: radiusFor(n/20, n)}))
		rebuild(db, n)
		for _, c := range chores[len(chores)-writingChores:] {
			longest = max(longest, c.do(db, n))
		}
		return longest
	},
}

// A routedFleet is points on two routes, which their Data names.
type routedFleet struct {
	places []place
	routes []int
	eps    float64
	rng    *rand.Rand
}

func (f *routedFleet) point(i int) store.Point {
	return store.Point{ID: idOf(i), Coords: f.places[i][:], Data: fmt.Appendf(nil, `{"route":%d}`, f.routes[i])}
}

// move has a point jump, as a commit of its own. One in ten changes its route too.
func (f *routedFleet) move(db *store.DB) {
	i := f.rng.IntN(len(f.places))
	f.places[i] = anywhere(f.rng)
	if f.rng.IntN(10) > 0 {
		check(db.Move(idOf(i), f.places[i][:]))
		return
	}
	f.routes[i] = f.rng.IntN(2)
	check(db.Put(f.point(i)))
}

// churnUnderAlert makes about one event for every two moves, and keeps so few that
// even the shorter run reaches the limit.
func churnUnderAlert(l *lab, moves int) side {
	const looks = 20
	n, kept := l.n/10, l.n/4
	opts := &store.Options{Dim: 2, Sync: store.SyncManual, EventLimit: kept}
	return func(t *trial) {
		f := &routedFleet{inserts(pointgen.Uniform, n).places, make([]int, n), radiusFor(n/4, n), newRand()}
		path, heap := l.path("points"), heapGauge()
		db := must(store.Open(path, opts))
		var load store.Batch
		for i := range n {
			f.routes[i] = i % 2
			load.Put(f.point(i))
		}
		must(db.Apply(&load))
		must(db.AddAlert(ctx, store.Alert{Name: "near", Within: f.eps, Conditions: store.Conditions{Same: []string{"route"}}}))
		recordLargest(t, "alert", path, heap, moves, looks, func() { f.move(db) })
		expect(must(db.Stats()).Events, kept)
		check(db.Close())
		var pairs int
		t.record("alert-reopen", typical(func() {
			db = must(store.Open(path, opts))
			f.move(db)
			pairs = must(db.Alerts())[0].Pairs
			check(db.Close())
		}), 1)
		expect(int64(pairs), must(query.CountWithin(ctx, pointsAt(f.places), f.eps, query.Same(f.routes))))
	}
}
