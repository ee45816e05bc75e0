// Package grid cuts space into cells and keeps the points of each cell, in a
// hash table or in a B-tree.
package grid

import "math"

// MaxAxes is how many axes a grid cuts. More would multiply the neighbouring
// cells faster than it thins them.
const MaxAxes = 3

// maxSpanShare is the largest share of a side that a span may be. Up to it,
// two points within the span lie in the same or adjacent cells, whatever the
// rounding.
const maxSpanShare = 0.75

// A Cell is a cell's index along each axis of the grid, and 0 beyond them.
// Indices are floats, to cover every coordinate at every scale. Unlike an array, a
// struct stays in registers.
type Cell struct{ X, Y, Z float64 }

// An AxisSet has a bit for each axis of the grid.
type AxisSet uint32

// Along returns 1 if the set has the axis, and 0 if not.
func (s AxisSet) Along(axis int) float64 { return float64(s >> axis & 1) }

// Step returns the cell that is one further along each of the given axes.
func (c Cell) Step(axes AxisSet) Cell {
	return Cell{c.X + axes.Along(0), c.Y + axes.Along(1), c.Z + axes.Along(2)}
}

// Cells is the geometry of a grid over embeddings.
type Cells struct {
	Hasher
	Axes    []int   // the axes of an embedding that are cut
	PerUnit float64 // 1 / side; a power of two, so scaling by it is exact
	Span    float64 // how far along an axis a point looks for others
}

// Index returns the index of the cell that holds x along one axis.
func Index(x, perUnit float64) float64 { return finite(math.Floor(x*perUnit), x) }

// finite makes an index fit for hashing. One that has overflowed is that of a
// cell far narrower than the floats around x, so x itself can stand for it.
// Adding 0 turns −0 into 0.
func finite(index, x float64) float64 {
	if index > math.MaxFloat64 || index < -math.MaxFloat64 {
		return x
	}
	return index + 0
}

// Side returns the side of a cell.
func (c *Cells) Side() float64 { return 1 / c.PerUnit }

// Of returns the cell that holds p.
func (c *Cells) Of(p []float64) Cell { return c.shifted(p, 0) }

// shifted returns the cell that holds p once it has moved along every axis.
func (c *Cells) shifted(p []float64, by float64) (cell Cell) {
	cell.X = Index(p[c.Axes[0]]+by, c.PerUnit)
	if len(c.Axes) > 1 {
		cell.Y = Index(p[c.Axes[1]]+by, c.PerUnit)
	}
	if len(c.Axes) > 2 {
		cell.Z = Index(p[c.Axes[2]]+by, c.PerUnit)
	}
	return cell
}

// Locate returns the index of the cell that holds x along one axis, and 1 if x
// plus the span may lie in the next cell.
func (c *Cells) Locate(x float64) (index float64, spills AxisSet) {
	index = math.Floor(x * c.PerUnit)
	if (x+c.Span)*c.PerUnit-index >= 1 {
		spills = 1
	}
	return finite(index, x), spills
}

// Ahead returns the cell that holds p, and the axes along which p plus the
// span may lie in the next cell.
func (c *Cells) Ahead(p []float64) (cell Cell, spills AxisSet) {
	for i, axis := range c.Axes {
		_, spill := c.Locate(p[axis])
		spills |= spill << i
	}
	return c.Of(p), spills
}

// StaysAdjacent reports whether two points within a span surely lie in the same or adjacent cells.
func (c *Cells) StaysAdjacent(span float64) bool { return span*c.PerUnit <= maxSpanShare }

// Serves reports whether few enough cells cover a span for Around to list them.
// The grid's own span always qualifies.
func (c *Cells) Serves(span float64) bool {
	widest := [...]float64{1: 8, 2: 2, 3: 1}[len(c.Axes)] // in sides: about 17, 25 or 27 cells
	return span*c.PerUnit <= widest
}

// Around appends every cell that can hold a point within span of p. Far from
// the origin, where indices round, it may repeat one.
func (c *Cells) Around(dst []Cell, p []float64, span float64) []Cell {
	lo, hi := c.shifted(p, -span), c.shifted(p, span)
	for z := 0.0; z <= hi.Z-lo.Z; z++ {
		for y := 0.0; y <= hi.Y-lo.Y; y++ {
			for x := 0.0; x <= hi.X-lo.X; x++ {
				dst = append(dst, Cell{lo.X + x, lo.Y + y, lo.Z + z})
			}
		}
	}
	return dst
}
