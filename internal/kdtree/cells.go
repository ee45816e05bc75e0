package kdtree

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/cpdb/cpdb/internal/huge"
	"github.com/cpdb/cpdb/internal/parallel"
	"github.com/cpdb/cpdb/internal/space"
)

// Cutting at medians moves every point once for each level of the tree. In few
// dimensions one counting sort does the work of about ten levels: it lays a
// grid over a run, and numbers the cells so that each bit of the number, from
// the top, halves the grid along one axis. Every subtree is then a range of
// cells. A cell that is still too full gets a grid of its own, so the tree is
// as fine as the points are dense, though not balanced.

const (
	// pointsPerCell is what a grid aims at: few enough that a cell seldom outgrows a leaf.
	pointsPerCell = 12
	// mostLevels keeps a sort's counts in the first cache. A run that needs a second
	// sort anyway takes mostFirstLevels, as each of its cells is on other pages.
	mostLevels, mostFirstLevels = 11, 8
	// leastSorted is the least run that is sorted faster than it is cut.
	leastSorted = 160
	// mostSetbacks is after how many a subtree is cut at medians alone. That bounds
	// the depth where points lie at every scale.
	mostSetbacks = 2
	// boundsSample is how many points at most place a grid. Those outside it go to its edge.
	boundsSample = 256
)

// A plan is the cuts that a sort has already made in a run.
type plan struct {
	starts []int32 // where each cell begins, and the last ends
	axes   []uint8 // of the cuts, from the top; there is a cell for each way through them
	sorted int     // how many points the sort had
	// setbacks counts the sorts above that left most of their points in one cell.
	setbacks int
}

// halve finds the first cut that has points on both sides, and writes the plans for those.
func (p plan) halve(left, right *plan) (axis, below int, ok bool) {
	for ; len(p.axes) > 0; p.axes = p.axes[1:] {
		half := len(p.starts) / 2
		switch middle := p.starts[half]; middle {
		case p.starts[0]:
			p.starts = p.starts[half:]
		case p.starts[len(p.starts)-1]:
			p.starts = p.starts[:half+1]
		default:
			*left, *right = p, p
			left.starts, left.axes, right.starts, right.axes = p.starts[:half+1], p.axes[1:], p.starts[half:], p.axes[1:]
			return int(p.axes[0]), int(middle - p.starts[0]), true
		}
	}
	return 0, 0, false
}

// A ruler numbers the cells along one axis. The number never falls as the coordinate grows.
type ruler struct {
	middle, perUnit float64 // of the first cell; both finite
	last            uint64
	// spread has the bits that each index adds to a cell's number.
	spread [1 << mostLevels]uint16
}

// bitsOf rounds by adding a float whose last bit is worth 1, and reading the bits of the sum.
func (r *ruler) bitsOf(x float64) uint16 {
	const rounder, rounderBits = 0x1p52, 0x4330000000000000
	index := math.Float64bits((x-r.middle)*r.perUnit+rounder) - rounderBits
	if index > r.last { // off the grid, which is rare
		if x < r.middle {
			return 0
		}
		index = r.last
	}
	return r.spread[index%(1<<mostLevels)]
}

// A runSorter holds what one goroutine needs to sort runs.
type runSorter[K any] struct {
	rulers [fewAxes]ruler
	cells  []uint16 // by point
	copied Run[K]
}

// sortInPlace is sort for a run that is its own source.
func (s *runSorter[K]) sortInPlace(run Run[K]) plan {
	s.copied = Run[K]{append(s.copied.Keys[:0], run.Keys...), append(s.copied.Coords[:0], run.Coords...)}
	return s.sort(&run, s.copied, 1)
}

// sort fills dst with the points of src, cell by cell. If dst is empty, it makes room.
func (s *runSorter[K]) sort(dst *Run[K], src Run[K], workers int) plan {
	size, axes := len(src.Keys), len(src.Coords)/len(src.Keys)
	p := plan{axes: s.layGrid(src.Coords, axes), sorted: size}
	cells := 1 << len(p.axes)
	s.cells = slices.Grow(s.cells[:0], size)[:size]
	next := make([]int32, (workers+1)*cells+1) // by worker and cell, and then the starts
	// Clearing new memory takes one worker about as long as locating takes another.
	parallel.Tasks(context.Background(), workers, workers+1, func(_, task int) {
		switch {
		case task > 0:
			from, to := parallel.Range(task-1, workers, size)
			s.locate(s.cells[from:to], src.Coords[from*axes:to*axes], next[(task-1)*cells:][:cells])
		case dst.Keys == nil:
			*dst = Run[K]{huge.Make[K](size), huge.Make[float64](size * axes)}
		}
	})
	p.starts = next[workers*cells:]
	for cell := range cells {
		end := p.starts[cell]
		for at := cell; at < workers*cells; at += cells {
			next[at], end = end, end+next[at]
		}
		p.starts[cell+1] = end
	}
	parallel.Ranges(workers, size, func(worker, from, to int) {
		dst.scatter(Run[K]{src.Keys[from:to], src.Coords[from*axes : to*axes]}, s.cells[from:to], next[worker*cells:][:cells])
	})
	return p
}

// layGrid sets the rulers, and returns the axis of each level. The longest side of a cell is halved first.
func (s *runSorter[K]) layGrid(coords []float64, axes int) (levels []uint8) {
	size := len(coords) / axes
	var widths [fewAxes]float64
	for axis := range axes {
		lo, hi := space.Extremes(coords[axis:], max(size/boundsSample, 8)*axes)
		s.rulers[axis].middle, widths[axis] = lo, hi-lo
	}
	depth := bits.Len(uint(size / pointsPerCell))
	if depth > mostLevels {
		depth = min(depth-mostFirstLevels+1, mostFirstLevels)
	}
	levels = make([]uint8, 0, depth)
	for sides := widths; len(levels) < depth && sides != [fewAxes]float64{}; {
		axis := slices.Index(sides[:], max(sides[0], sides[1], sides[2]))
		levels, sides[axis] = append(levels, uint8(axis)), sides[axis]/2
	}
	for axis := range axes {
		r, count := &s.rulers[axis], 1
		for fromBottom := range levels {
			if int(levels[len(levels)-1-fromBottom]) == axis {
				for i := range count {
					r.spread[count+i] = r.spread[i] | 1<<fromBottom
				}
				count *= 2
			}
		}
		side := max(widths[axis]/float64(count), 1e-308)
		r.middle, r.perUnit, r.last = r.middle+side/2, 1/side, uint64(count-1)
	}
	return levels
}

// locate notes the cell of each point, and counts the points of each cell.
func (s *runSorter[K]) locate(cells []uint16, coords []float64, counts []int32) {
	x, y, z := &s.rulers[0], &s.rulers[1], &s.rulers[2]
	switch len(coords) {
	case len(cells):
		for i, c := range coords {
			cells[i] = x.bitsOf(c)
		}
	case 2 * len(cells):
		points := space.PointsOf[[2]float64](coords)[:len(cells)]
		for i := range points {
			cells[i] = x.bitsOf(points[i][0]) | y.bitsOf(points[i][1])
		}
	default:
		points := space.PointsOf[[3]float64](coords)[:len(cells)]
		for i := range points {
			cells[i] = x.bitsOf(points[i][0]) | y.bitsOf(points[i][1]) | z.bitsOf(points[i][2])
		}
	}
	for _, cell := range cells {
		counts[cell]++
	}
}

// scatter copies each point of src to the next place of its cell.
func (r Run[K]) scatter(src Run[K], cells []uint16, next []int32) {
	switch len(src.Coords) {
	case len(cells):
		scatterAs[[1]float64](r, src, cells, next)
	case 2 * len(cells):
		scatterAs[[2]float64](r, src, cells, next)
	default:
		scatterAs[[3]float64](r, src, cells, next)
	}
}

func scatterAs[P space.FewCoords, K any](dst, src Run[K], cells []uint16, next []int32) {
	from, fromKeys := space.PointsOf[P](src.Coords)[:len(cells)], src.Keys[:len(cells)]
	to, toKeys := space.PointsOf[P](dst.Coords)[:len(dst.Keys)], dst.Keys
	for i, cell := range cells {
		at := next[cell]
		next[cell] = at + 1
		to[at] = from[i]
		toKeys[at] = fromKeys[i]
	}
}
