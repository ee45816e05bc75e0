package main

import (
	"runtime"
	"slices"
	"strings"
	"time"
)

// A trial is one run of one side.
type trial struct {
	rows    []row
	profile *profiler // nil unless this trial is profiled
	figures map[string]figure
	// answers must be the same in every trial of a contest. Where the sides do
	// different work they give none, and check their own with expect.
	answers []answer
}

// A figure is what some operations cost in all, in seconds or bytes.
type figure struct {
	cost float64
	ops  int
}

func (f figure) each() float64 { return f.cost / float64(f.ops) }

// An answer sums up a result, so that two can be compared.
type answer struct {
	count    int
	digest   uint64
	distance float64
}

// addPair tallies a pair as the peers' programs do. The order of pairs does not matter.
func (a *answer) addPair(i, j int) {
	a.count++
	a.digest += uint64(i+1) * uint64(j+1)
}

// roughly keeps seven digits of a sum of distances, whose last ones depend on who added them.
func (a answer) roughly() answer {
	a.distance = float64(float32(a.distance))
	return a
}

// wants reports whether any of the rows was asked for. A side may skip the others.
func (t *trial) wants(names ...string) bool {
	return slices.ContainsFunc(t.rows, func(r row) bool {
		return slices.Contains(names, r.name) || slices.Contains(names, strings.TrimSuffix(r.name, allocSuffix))
	})
}

func (t *trial) answer(a answer) { t.answers = append(t.answers, a) }

// record adds to a row's figure.
func (t *trial) record(name string, cost float64, ops int) {
	sum := t.figures[name]
	t.figures[name] = figure{sum.cost + cost, sum.ops + ops}
}

// time records how long work takes, and what it allocates. The garbage of
// earlier work is collected first.
func (t *trial) time(name string, ops int, work func()) (seconds float64) {
	before := collected()
	if t.profile != nil && t.wants(name) {
		defer t.profile.start()()
	}
	seconds = clock(work)
	var after runtime.MemStats
	runtime.ReadMemStats(&after)
	t.record(name, seconds, ops)
	t.record(name+allocSuffix, float64(after.TotalAlloc-before.TotalAlloc), ops)
	return seconds
}

func clock(work func()) (seconds float64) {
	start := time.Now()
	work()
	return time.Since(start).Seconds()
}

// typical returns the median time of work that is too brief to time once.
func typical(work func()) (seconds float64) {
	times := make([]float64, 9)
	for i := range times {
		times[i] = clock(work)
	}
	return median(times)
}

func collected() (stats runtime.MemStats) {
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return stats
}

// heapGauge returns a function that tells how much the live heap has grown.
func heapGauge() func() float64 {
	live := func() float64 {
		runtime.GC() // It takes two collections to empty a sync.Pool.
		return float64(collected().HeapAlloc)
	}
	before := live()
	return func() float64 { return live() - before }
}

// median returns 0 for no values.
func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}
