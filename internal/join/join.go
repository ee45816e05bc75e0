// Package join finds the near pairs of a fixed set of points, in expected
// linear time plus output.
//
// A join sends each point to the few grid cells that its reach touches and
// sorts the cells out in cache-sized partitions, on all cores. Points of ordinary
// cells are compared with each other. Points of crowded cells, where that would
// be quadratic, go into a k-d tree that is joined with itself.
//
// Conditions and radii are tested pair by pair in ordinary cells, which hold
// few points. In the tree they rule out whole subtrees. Questions about each
// point's own partners, which need a distance for each, use the same tree.
package join

import (
	"math"
	"math/rand/v2"
	"runtime"
	"sync/atomic"

	"github.com/cpdb/cpdb/internal/grid"
	"github.com/cpdb/cpdb/internal/parallel"
	"github.com/cpdb/cpdb/internal/space"
)

// pointsPerWorker is the least number of points worth a goroutine.
const pointsPerWorker = 4096

// Config tunes a join. No setting changes an answer.
type Config struct {
	Workers int    // 0 means one for each processor
	Seed    uint64 // for samples and hashes
}

// A Join answers questions about one set of points, one at a time.
type Join struct {
	pts       space.Points
	embedded  []float64     // flat; nil until needed
	plain     *unrolledJoin // for a periodic space; nil until needed
	axes      int
	workers   int
	rng       *rand.Rand
	distances *atomic.Int64 // shared with derived joins; workers add to it as they finish
}

// New returns a join over legal points, which must not change while it is used.
func New(pts space.Points, config Config) *Join {
	if config.Workers <= 0 {
		config.Workers = runtime.GOMAXPROCS(0)
	}
	j := &Join{
		pts:       pts,
		axes:      pts.Axes(),
		workers:   min(config.Workers, 1+pts.Len()/pointsPerWorker),
		rng:       rand.New(rand.NewPCG(config.Seed, 0)),
		distances: new(atomic.Int64),
	}
	if pts.Flat() {
		j.embedded = pts.Coords
	}
	return j
}

// derived returns a join over other points, whose work counts as this one's.
func (j *Join) derived(pts space.Points) *Join {
	other := New(pts, Config{Workers: j.workers, Seed: j.rng.Uint64()})
	other.distances = j.distances
	return other
}

// Distances returns how many distances have been computed, exactly or roughly.
func (j *Join) Distances() int64 { return j.distances.Load() }

// Embedded returns the embeddings of all the points, flat.
func (j *Join) Embedded() []float64 {
	if j.embedded == nil {
		j.embedded = make([]float64, j.pts.Len()*j.axes)
		parallel.Ranges(j.workers, j.pts.Len(), func(_, from, to int) {
			j.pts.EmbedAll(j.embedded[from*j.axes:to*j.axes], j.pts.Coords[from*j.pts.Dim:to*j.pts.Dim])
		})
	}
	return j.embedded
}

// perWorker returns a new value for each of the join's workers.
func perWorker[T any](j *Join, create func() T) []T {
	values := make([]T, j.workers)
	for i := range values {
		values[i] = create()
	}
	return values
}

// A cacheLine pads a worker's own data, to keep workers off each other's lines.
type cacheLine [64]byte

// sampleRate is the share of n points that a sample takes. 16√n points hold
// 256/n of all pairs: enough to see near pairs once they number n/256, which is
// long before they cost a join anything. The cap makes samples of samples shrink.
func sampleRate(n int) float64 { return min(16/math.Sqrt(float64(n)), 0.25) }

// draw calls take for each index from from to to with the given chance.
func (j *Join) draw(from, to int, rate float64, take func(i int)) {
	meanSkip := -1 / math.Log1p(-rate)
	for i := from - 1; ; take(i) {
		i += 1 + int(j.rng.ExpFloat64()*meanSkip)
		if i >= to {
			return
		}
	}
}

// Fit chooses the grid for finding pairs within radius.
func (j *Join) Fit(radius float64) grid.Fit {
	n, embedded := j.pts.Len(), j.Embedded()
	sample := grid.Sample{Axes: j.axes, Rate: sampleRate(n) / 2}
	sample.Coords = make([]float64, 0, int(1.1*sample.Rate*float64(len(embedded))))
	j.draw(0, n, sample.Rate, func(i int) { sample.Coords = append(sample.Coords, embedded[i*j.axes:][:j.axes]...) })
	return sample.Fit(j.pts.Span(radius), j.rng)
}
