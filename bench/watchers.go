package main

import (
	"errors"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"unsafe"

	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/query"
	"github.com/cpdb/cpdb/store"
)

const manyWatchers = 200

// watcherContests measure what watchers cost a write, and a pair.
func watcherContests() []contest {
	return []contest{{
		rows:    []row{{name: "watchers-write", work: "a move among n/10 points, with 200 watchers", target: timesTheCost(5)}},
		peer:    itself("with one watcher"),
		prepare: func(l *lab) (side, side) { return moveWatched(l.n/10, manyWatchers), moveWatched(l.n/10, 1) },
	}, {
		rows: []row{
			{name: "watchers-peak", work: "peak heap per pair, to start watching 8n pairs", unit: inBytes, target: atMost(64)},
			{name: "watchers-lingering", work: "heap per pair that is between the two distances", unit: inBytes, target: atMost(64)},
		},
		peer:         itself("one `Event`"),
		allCoresOnly: true,
		once:         true,
		prepare: func(l *lab) (side, side) {
			return func(t *trial) {
					measureWatchPeak(t, l.n)
					measureLingering(t, l.n)
				}, func(t *trial) {
					for _, r := range t.rows {
						t.record(r.name, float64(unsafe.Sizeof(store.Event{})), 1)
					}
				}
		},
	}}
}

// moveWatched has each watcher read every event on a goroutine of its own. A
// tenth of the points are near another, and one step can part them.
func moveWatched(fleet, watchers int) side {
	load, eps := inserts(pointgen.Uniform, fleet), radiusFor(fleet/20, fleet)
	places := outcome(load)
	moves := steps(3*fleet, places, eps)
	within := must(query.CountWithin(ctx, pointsAt(places), eps))
	return func(t *trial) {
		db := inMemory(load)
		var started, ended sync.WaitGroup
		pairs, errs := make([]int64, watchers), make([]error, watchers)
		for w := range watchers {
			started.Add(1)
			ended.Go(func() { pairs[w], errs[w] = countWatched(db.DB, eps, sync.OnceFunc(started.Done)) })
		}
		started.Wait()
		t.time("watchers-write", moves.len(), func() {
			for i := range moves.len() {
				check(db.Put(store.Point{ID: moves.id(i), Coords: moves.places[i][:]}))
			}
			db.close()
			ended.Wait()
		})
		check(errors.Join(errs...))
		for _, count := range pairs {
			expect(count, within)
		}
	}
}

// countWatched returns how many pairs are within eps when the database closes.
func countWatched(db *store.DB, eps float64, started func()) (pairs int64, _ error) {
	defer started()
	for e, err := range db.WatchWithin(ctx, eps) {
		started()
		switch {
		case errors.Is(err, store.ErrClosed):
		case err != nil:
			return 0, err
		case e.Kind == store.EventEnter:
			pairs++
		default:
			pairs--
		}
	}
	return pairs, nil
}

// measureWatchPeak samples the heap, garbage included, with the collector set to
// allow little of that.
func measureWatchPeak(t *trial, n int) {
	pts, eps := generate(pointgen.Uniform, n, 2), radiusFor(8*n, n)
	db, pairs := memoryWith(pts), int(must(query.CountWithin(ctx, pts, eps)))
	defer debug.SetGCPercent(debug.SetGCPercent(20))
	runtime.GC()
	before := heapInUse()
	peak := before
	longestCall(func() {
		left := pairs
		for _, err := range db.WatchWithin(ctx, eps) {
			check(err)
			left--
			if left == 0 {
				break
			}
		}
	}, func(int) { peak = max(peak, heapInUse()) })
	t.record("watchers-peak", peak-before, pairs)
	check(db.Close())
}

func heapInUse() float64 {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return float64(sample[0].Value.Uint64())
}

// measureLingering scatters points whose pairs have entered, and never leave.
func measureLingering(t *trial, n int) {
	fleet := n / 10
	db, eps := inMemory(inserts(pointgen.Uniform, fleet)), radiusFor(4*fleet, fleet)
	feed := must(db.FollowWithin(ctx, eps, store.WithLeaveDistance(2)))
	moves, entered := jumps(fleet, fleet), 0
	for i := range moves.len() {
		db.commit(moves.slice(i, i+1))
		events, _, err := feed.Take()
		for _, e := range must(events, err) {
			if e.Kind == store.EventEnter {
				entered++
			}
		}
	}
	lingering := entered - int(must(db.CountWithin(ctx, eps)))
	heap := heapGauge()
	feed.Close()
	db.commit(moves.slice(moves.len()-1, moves.len())) // The next commit lets go of the watch.
	t.record("watchers-lingering", -heap(), lingering)
	db.close()
}
