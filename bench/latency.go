package main

import (
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/cpdb/cpdb/store"
)

// The steady load is this many moves, and as many reads, in each millisecond.
const callsPerMillisecond = 10

var steadyCalls = []string{"put", "read"}

var percentiles = []struct {
	suffix, work string
	share        float64
}{{"-p50", "the median", 0.5}, {"-p99", "99%", 0.99}, {"-p999", "99.9%", 0.999}, {"-max", "the longest", 1}}

// latencyContests keep a steady load on a database in memory, while it does each
// of the chores that leave its points alone.
func latencyContests() []contest {
	c := contest{peer: itself("one `query.Closest`"), allCoresOnly: true}
	for _, call := range steadyCalls {
		for _, p := range percentiles {
			c.rows = append(c.rows, row{name: "latency-" + call + p.suffix, work: "a " + call + " under a steady load: " + p.work, target: timesTheCost(2)})
		}
	}
	c.prepare = func(l *lab) (cpdb, peer side) {
		pts := uniform2D(l)
		return func(t *trial) { measureLatency(t, memoryWith(pts), l.n) }, closestAfresh(pts, c.rows)
	}
	return []contest{c}
}

func measureLatency(t *trial, db *store.DB, n int) {
	moves, radius := jumps(n/10, n), radiusFor(n/100, n)
	calls := []func(i int){ // as in steadyCalls
		func(i int) { check(db.Put(store.Point{ID: moves.id(i), Coords: moves.places[i][:]})) },
		func(i int) { must(db.Within(ctx, moves.places[i][:], radius)) },
	}
	latencies := make([][]float64, len(calls))
	beside(func() {
		for _, c := range chores[:len(chores)-writingChores] {
			c.do(db, n)
		}
	}, len(calls), func(c int, done *atomic.Bool) {
		latencies[c] = callSteadily(done, func(i int) { calls[c](i % moves.len()) })
	})
	for c, times := range latencies {
		slices.Sort(times)
		for _, p := range percentiles {
			t.record("latency-"+steadyCalls[c]+p.suffix, times[int(p.share*float64(len(times)-1))], 1)
		}
	}
	check(errors.Join(db.Check(ctx), db.Close()))
}

// callSteadily makes calls at the steady rate until done, and returns their
// latencies. Each includes its wait behind a slow call before it, as if calls
// came evenly, but not the lateness of the timer that paces them.
func callSteadily(done *atomic.Bool, call func(i int)) (latencies []float64) {
	const interval = 1e-3 / callsPerMillisecond
	start, latency := time.Now(), 0.0
	for i := 0; i == 0 || !done.Load(); i++ {
		time.Sleep(time.Until(start.Add(time.Duration(i/callsPerMillisecond) * time.Millisecond)))
		latency = max(latency-interval, 0) + clock(func() { call(i) })
		latencies = append(latencies, latency)
	}
	return latencies
}
