package join

import (
	"context"
	"slices"

	"github.com/cpdb/cpdb/internal/grid"
	"github.com/cpdb/cpdb/internal/kdtree"
	"github.com/cpdb/cpdb/internal/parallel"
	"github.com/cpdb/cpdb/internal/space"
)

// A few large balls would make every cell large. So the grid is cut for the
// ordinary balls, and each size of large ball gets a coarser grid of its own.
// There it is listed in every cell from which an ordinary ball could touch it,
// and an ordinary ball looks in one cell.

const (
	// radiusSample is how many radii tell what is ordinary.
	radiusSample = 256
	// mostSizes and mostLargeInCell bound the work for one ordinary ball. Past
	// them a tree does better.
	mostSizes       = 8
	mostLargeInCell = 4 * space.MaxRun
	// ballsPerTask is a multiple of 64, so that no two workers write one word of a SlotSet.
	ballsPerTask = 4096
)

// largeBalls are those more than twice as large as nine in ten, margin included.
type largeBalls struct {
	ordinary   float64 // the greatest radius of the others
	gridRadius float64 // the greatest distance at which two of the others touch
	bySize     map[int64][]uint32
}

// findLargeBalls returns nil if there are none, or if setting them apart would
// not help a search within radius.
func (j *Join) findLargeBalls(radius float64) *largeBalls {
	radii := j.pts.Radii
	if radii == nil || j.pts.Len() == 0 {
		return nil
	}
	sample := make([]float64, radiusSample)
	for i := range sample {
		sample[i] = radii.Of[j.rng.IntN(j.pts.Len())]
	}
	slices.Sort(sample)
	usual := sample[radiusSample*9/10]
	limit, large := 2*radii.Touching(usual, usual), &largeBalls{bySize: map[int64][]uint32{}}
	for slot, r := range radii.Of[:j.pts.Len()] {
		if radii.Touching(r, r) <= limit {
			large.ordinary = max(large.ordinary, r)
			continue
		}
		size := radii.SizeClass(r)
		large.bySize[size] = append(large.bySize[size], uint32(slot))
	}
	large.gridRadius = radii.Touching(large.ordinary, large.ordinary)
	if large.gridRadius >= radius || len(large.bySize) > mostSizes {
		return nil
	}
	return large
}

// A cover is the grid of the large balls of one size.
type cover struct {
	cells  grid.Cells
	ball   space.Ball
	listed map[grid.Cell]kdtree.Run[uint32]
}

func (j *Join) newCover(slots []uint32, ordinary float64) *cover {
	embedded, sample, largest := j.Embedded(), grid.Sample{Axes: j.axes}, 0.0
	for _, slot := range slots {
		sample.Coords = append(sample.Coords, embedded[int(slot)*j.axes:][:j.axes]...)
		largest = max(largest, j.pts.Radii.Of[slot])
	}
	radius := j.pts.Radii.Touching(ordinary, largest)
	c := &cover{sample.Tightest(j.pts.Span(radius), j.rng), j.pts.Ball(radius), map[grid.Cell]kdtree.Run[uint32]{}}
	var around []grid.Cell
	for i, slot := range slots {
		p := sample.Coords[i*j.axes:][:j.axes]
		around = c.cells.Around(around[:0], p, c.cells.Span)
		for _, cell := range around {
			run := c.listed[cell]
			if repeated := len(run.Keys) > 0 && run.Keys[len(run.Keys)-1] == slot; !repeated && len(run.Keys) <= mostLargeInCell {
				c.listed[cell] = kdtree.Run[uint32]{Keys: append(run.Keys, slot), Coords: append(run.Coords, p...)}
			}
		}
	}
	return c
}

// walkLargeBalls visits the pairs further apart than large.gridRadius that have
// an end outside the crowd. The large balls join the crowd, and so does a ball
// that is near too many of them.
func (j *Join) walkLargeBalls(ctx context.Context, large *largeBalls, crowd SlotSet, walkers []*walker) {
	var covers []*cover
	for _, slots := range large.bySize {
		covers = append(covers, j.newCover(slots, large.ordinary))
		for _, slot := range slots {
			crowd.Add(slot)
		}
	}
	n, embedded := uint32(j.pts.Len()), j.Embedded()
	parallel.Tasks(ctx, len(walkers), int((n+ballsPerTask-1)/ballsPerTask), func(worker, task int) {
		w, runs := walkers[worker], make([]kdtree.Run[uint32], len(covers))
		for slot := uint32(task * ballsPerTask); slot < min(uint32(task+1)*ballsPerTask, n); slot++ {
			p := embedded[int(slot)*j.axes:][:j.axes]
			for i, c := range covers {
				runs[i] = c.listed[c.cells.Of(p)]
				if len(runs[i].Keys) > mostLargeInCell {
					crowd.Add(slot)
				}
			}
			for i := 0; i < len(covers) && !crowd.Has(slot); i++ {
				w.compareBeyond(large.gridRadius, slot, p, runs[i], covers[i].ball)
			}
		}
	})
}

// compareBeyond passes on the pairs of one point with a run that are within the
// ball and further apart than beyond.
func (w *walker) compareBeyond(beyond float64, slot uint32, p []float64, run kdtree.Run[uint32], ball space.Ball) {
	visit := func(other uint32, q []float64) bool {
		distance, wanted := w.measure(slot, other, p, q)
		if wanted && distance > beyond && w.pts.Across(int(slot), int(other)) {
			w.sink.take(w, int(slot), int(other), distance)
		}
		return true
	}
	for from := 0; from < len(run.Keys); from += space.MaxRun {
		to := min(from+space.MaxRun, len(run.Keys))
		kdtree.Run[uint32]{Keys: run.Keys[from:to], Coords: run.Coords[from*len(p) : to*len(p)]}.Scan(p, &ball, visit)
	}
	w.countWork(len(run.Keys))
}
