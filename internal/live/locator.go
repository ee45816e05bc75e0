package live

import (
	"slices"

	"github.com/cpdb/cpdb/internal/grid"
	"github.com/cpdb/cpdb/internal/kdtree"
	"github.com/cpdb/cpdb/internal/prefetch"
	"github.com/cpdb/cpdb/internal/space"
)

// cellCapacity is how many points a cell takes before newcomers go to the crowd.
const cellCapacity = 12

// A locator finds the points within reach of a place. Each is in its grid cell
// or, if that was full when it came, in the crowd: a tree that refines the grid
// just where it is too coarse, so that a gathering never forces a rebuild.
type locator struct {
	cells    grid.Cells
	contents grid.Contents // nil where no grid helps, and all points are in the crowd
	crowd    *kdtree.Tree[treeKey]
}

// A probe is a look around one place. Aiming it starts the cache misses, so
// other work done before the look comes for free.
type probe struct {
	scope   space.Scope
	coords  []float64
	p       []float64 // the embedding of coords
	scratch space.Scratch
	own     grid.Cell
	around  []grid.Cell
	slots   []uint32 // the points in those cells
	full    bool     // the place's own cell has no room
}

// aim points the probe at a place, which must not change while it is in use.
// The grid must serve the scope.
func (x *index) aim(pr *probe, coords []float64, scope *space.Scope) *probe {
	pr.scope, pr.coords, pr.p, pr.around = *scope, coords, x.space.Embed(&pr.scratch, coords), pr.around[:0]
	if x.locator.contents == nil {
		return pr
	}
	pr.own, pr.around = x.locator.cells.Of(pr.p), x.locator.cells.Around(pr.around, pr.p, scope.Span)
	if x.space.Spherical() && len(pr.around) > 1 {
		side := x.locator.cells.Side()
		pr.around = slices.DeleteFunc(pr.around, func(c grid.Cell) bool { return space.MissesSphere(c.X*side, c.Y*side, c.Z*side, side) })
	}
	for _, cell := range pr.around {
		x.locator.contents.Prefetch(cell)
	}
	return pr
}

// add records a point at the place that pr has just looked around.
func (l *locator) add(pr *probe, pt treeKey) {
	if pr.full {
		l.crowd.Insert(pt, pr.p)
	} else {
		l.contents.Add(pr.own, pt.slot)
	}
}

func (l *locator) remove(pt treeKey, p []float64) {
	if l.contents == nil || !l.contents.Remove(l.cells.Of(p), pt.slot) {
		l.crowd.Delete(pt, p)
	}
}

func (l *locator) renumber(from, to treeKey, p []float64) {
	if l.contents != nil {
		if cell := l.cells.Of(p); l.contents.Remove(cell, from.slot) {
			l.contents.Add(cell, to.slot)
			return
		}
	}
	l.crowd.Rekey(from, to, p)
}

// A visitor is shown a site leader and its distance. It returns false to stop.
type visitor func(leader treeKey, distance float64) bool

// searchNear calls visit once for each site leader that is within the ball's radius
// of where pr is aimed, and for a few beyond, until it returns false. The
// visitor may shrink the ball. It returns how many points it considered.
func (x *index) searchNear(pr *probe, ball *space.Ball, visit visitor) int {
	pr.slots, pr.full = pr.slots[:0], true
	for _, cell := range pr.around {
		before := len(pr.slots)
		pr.slots = x.locator.contents.Append(pr.slots, cell)
		if cell == pr.own {
			pr.full = len(pr.slots)-before >= cellCapacity
		}
	}
	for _, slot := range pr.slots {
		prefetch.Of(&x.at(slot)[0])
	}
	for i, slot := range pr.slots {
		other := x.at(slot)
		missed := x.space.Flat() && ball.Misses(pr.p, other) || x.space.Spherical() && ball.MissesPlaces(pr.coords, other)
		// A slot comes twice if two cells share a hash.
		if missed || slices.Contains(pr.slots[:i], slot) {
			continue
		}
		if !visit(x.treeKey(slot), x.space.Metric.Distance(pr.coords, other)) {
			return i
		}
	}
	return len(pr.slots) + x.searchTree(x.locator.crowd, pr.coords, pr.p, ball, visit)
}

// searchTree is searchNear for the points of a tree, around coords with embedding p.
func (x *index) searchTree(tree *kdtree.Tree[treeKey], coords, p []float64, ball *space.Ball, visit visitor) int {
	return tree.Search(p, ball, func(leader treeKey, other []float64) bool {
		if !x.space.Flat() { // otherwise the tree's copy will do, and is in cache
			other = x.at(leader.slot)
		}
		return visit(leader, x.space.Metric.Distance(coords, other))
	})
}
