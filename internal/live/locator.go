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
	cells grid.Cells
	boxes grid.Boxes // nil where no grid helps, and all points are in the crowd
	crowd *kdtree.Tree[treeKey]
}

// A probe is a look around one place. Aiming it starts the cache misses, so
// other work done before the look comes for free.
type probe struct {
	coords  []float64
	p       []float64 // the embedding of coords
	scratch space.Scratch
	own     grid.Cell
	around  []grid.Cell
	slots   []uint32 // the points in those cells
	full    bool     // the place's own cell has no room
}

// aim points the probe at a place, which must not change while it is in use.
// The grid must serve the radius.
func (s *Set) aim(pr *probe, coords []float64, radius float64) *probe {
	pr.coords, pr.p, pr.around = coords, s.space.Embed(&pr.scratch, coords), pr.around[:0]
	if s.locator.boxes == nil {
		return pr
	}
	span := s.span
	if radius != s.reach {
		span = s.space.Span(radius)
	}
	pr.own, pr.around = s.locator.cells.Of(pr.p), s.locator.cells.Around(pr.around, pr.p, span)
	for _, cell := range pr.around {
		s.locator.boxes.Prefetch(cell)
	}
	return pr
}

// add records a point at the place that pr has just looked around.
func (l *locator) add(pr *probe, pt treeKey) {
	if pr.full {
		l.crowd.Insert(pt, pr.p)
	} else {
		l.boxes.Add(pr.own, pt.slot)
	}
}

func (l *locator) remove(pt treeKey, p []float64) {
	if l.boxes == nil || !l.boxes.Remove(l.cells.Of(p), pt.slot) {
		l.crowd.Delete(pt, p)
	}
}

func (l *locator) renumber(from, to treeKey, p []float64) {
	if l.boxes != nil {
		if cell := l.cells.Of(p); l.boxes.Remove(cell, from.slot) {
			l.boxes.Add(cell, to.slot)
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
func (s *Set) searchNear(pr *probe, ball *space.Ball, visit visitor) int {
	pr.slots, pr.full = pr.slots[:0], true
	for _, cell := range pr.around {
		before := len(pr.slots)
		pr.slots = s.locator.boxes.Append(pr.slots, cell)
		if cell == pr.own {
			pr.full = len(pr.slots)-before >= cellCapacity
		}
	}
	for _, slot := range pr.slots {
		prefetch.Of(&s.at(slot)[0])
	}
	for i, slot := range pr.slots {
		other := s.at(slot)
		// A slot comes twice if two cells share a hash.
		if s.space.Flat() && ball.Misses(pr.p, other) || slices.Contains(pr.slots[:i], slot) {
			continue
		}
		if !visit(s.treeKey(slot), s.space.Metric.Distance(pr.coords, other)) {
			return i
		}
	}
	return len(pr.slots) + s.searchTree(s.locator.crowd, pr.coords, pr.p, ball, visit)
}

// searchTree is searchNear for the points of a tree, around coords with embedding p.
func (s *Set) searchTree(tree *kdtree.Tree[treeKey], coords, p []float64, ball *space.Ball, visit visitor) int {
	return tree.Search(p, ball, func(leader treeKey, other []float64) bool {
		if !s.space.Flat() { // otherwise the tree's copy will do, and is in cache
			other = s.at(leader.slot)
		}
		return visit(leader, s.space.Metric.Distance(coords, other))
	})
}
