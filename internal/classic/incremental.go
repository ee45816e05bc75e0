package classic

import (
	"math"
	"slices"

	"github.com/cpdb/cpdb/internal/grid"
)

func incrementalHashed(s *search) {
	incremental(s, newEvenSlabs, func(n int) grid.Contents { return grid.NewHashedContents(grid.NewHasher(s.rng), n) })
}

func incrementalTree(s *search) { incremental(s, newEvenSlabs, newTreeContents) }

func newTreeContents(int) grid.Contents { return grid.NewTreeContents() }

// incremental is Algorithm CP of Golin, Raman, Schwarz and Smid, "Simple
// Randomized Algorithms for Closest Pair Problems". The points come in random
// order into a grid of side δ, which is built anew whenever δ shrinks. The ith
// point shrinks it with probability at most 2k/i, so rebuilding costs O(k) a point.
func incremental(s *search, newSlabs func(side float64) slabs, newContents func(n int) grid.Contents) {
	order := s.rng.Perm(s.n)
	build := func(points []int) *mesh {
		g := &mesh{contents: newContents(len(points)), hasher: grid.NewHasher(s.rng)}
		for range s.axes {
			g.axes = append(g.axes, newSlabs(s.span))
		}
		for i := 0; i < len(points) && !s.over(); i++ {
			g.insert(points[i], s.at(points[i]))
		}
		return g
	}

	first := 2 // the fewest points that have k pairs
	for first*(first-1)/2 < s.k {
		first++
	}
	s.compareAll(order[:first])
	g := build(order[:first])
	for i := first; i < s.n && !s.over(); i++ {
		p, delta := order[i], s.delta()
		for _, q := range g.report(s.at(p)) {
			s.compare(p, int(q))
		}
		if s.delta() == delta {
			g.insert(p, s.at(p))
		} else if !s.over() {
			s.work.Rebuilds++
			g = build(order[:i+1])
		}
	}
}

// slabs cuts one axis. A cell is a slab of each axis.
type slabs interface {
	// enter returns the index of a slab that holds x from now on.
	enter(x float64) float64
	// near appends the index of every slab that holds a value within a side of x.
	near(dst []float64, x float64) []float64
}

// A mesh is the paper's grid, with its operations Insert and Report.
type mesh struct {
	axes     []slabs
	contents grid.Contents
	hasher   grid.Hasher

	// Room for report.
	indexes      []float64
	cells, spare []grid.Cell
	found        []uint32
}

func (g *mesh) insert(point int, at []float64) {
	var cell grid.Cell
	for axis, x := range at {
		cell = g.extend(cell, axis, g.axes[axis].enter(x))
	}
	g.contents.Add(cell, uint32(point))
}

// report returns the points in the 3^D cells around at, each once. The result is valid until the next call.
func (g *mesh) report(at []float64) []uint32 {
	g.cells = append(g.cells[:0], grid.Cell{})
	for axis, x := range at {
		g.indexes, g.spare = g.axes[axis].near(g.indexes[:0], x), g.spare[:0]
		for _, cell := range g.cells {
			for _, index := range g.indexes {
				g.spare = append(g.spare, g.extend(cell, axis, index))
			}
		}
		g.cells, g.spare = g.spare, g.cells
	}
	g.found = g.found[:0]
	for _, cell := range g.cells {
		g.found = g.contents.Append(g.found, cell)
	}
	slices.Sort(g.found)
	return slices.Compact(g.found) // cells whose hashes collide give their points twice
}

// extend sets a cell's index along an axis. Indexes that a Cell has no room
// for are hashed into its last one, where a collision only adds candidates.
func (g *mesh) extend(cell grid.Cell, axis int, index float64) grid.Cell {
	switch axis {
	case 0:
		cell.X = index
	case 1:
		cell.Y = index
	case 2:
		cell.Z = index
	default:
		cell.Z = float64(g.hasher.Hash(grid.Cell{X: cell.Z, Y: index}))
	}
	return cell
}

// evenSlabs finds slabs with the floor function.
type evenSlabs struct{ side, perUnit float64 }

func newEvenSlabs(side float64) slabs { return evenSlabs{side, 1 / side} }

func (e evenSlabs) enter(x float64) float64 { return grid.Index(x, e.perUnit) }

// near gives three slabs as a rule. It computes both ends, rather than adding
// ±1, because rounding keeps order but not differences.
func (e evenSlabs) near(dst []float64, x float64) []float64 {
	for index, last := e.enter(x-e.side), e.enter(x+e.side); index <= last; {
		dst = append(dst, index)
		index = max(index+1, math.Nextafter(index, math.Inf(1)))
	}
	return dst
}
