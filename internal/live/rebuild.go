package live

import (
	"iter"
	"math"

	"github.com/cpdb/cpdb/internal/grid"
	"github.com/cpdb/cpdb/internal/join"
	"github.com/cpdb/cpdb/internal/kdtree"
	"github.com/cpdb/cpdb/internal/space"
)

// reindex builds everything anew from the ids and coordinates.
func (s *Set) reindex() {
	s.tree.Store(nil)
	s.sites = newSites(&s.idList)
	s.rebuild(s.survey(), usualRank)
}

// rebuild indexes the points of a census for the reach of the given rank. Known
// sites stay as they are, with their candidates, and others are found on the way.
func (s *Set) rebuild(c census, rank int) {
	s.stats.Rebuilds++
	s.setReach(c.reach(rank))
	s.schedule.pointsAtRebuild = s.Len()
	s.locator = locator{crowd: kdtree.New(s.space.Axes(), kdtree.Run[treeKey]{})}
	if len(c.slots) == s.Len() {
		s.candidates.reset(s.Len())
	} else {
		s.candidates.dropBeyond(0)
	}
	// The leaders will be the same, so their tree is kept out of harm's way.
	defer s.tree.Store(s.tree.Swap(nil))

	before := s.stats.Distances
	for _, slot := range s.buildGrid(c) {
		s.attach(slot, s.aimAt(slot))
	}
	s.schedule.reviewAt += s.stats.Distances - before
}

// gridHelps reports whether a grid is worth having. One that cuts every axis
// always is: its crowded cells overflow into the tree.
func (s *Set) gridHelps(fit grid.Fit) bool { return s.space.Axes() <= grid.MaxAxes || !fit.Crowded() }

// buildGrid indexes the ordinary points in bulk. It returns the slots of the
// others, which are in crowds or turn out to share their place.
func (s *Set) buildGrid(c census) (others []uint32) {
	if math.IsInf(s.reach, 1) {
		return c.slots
	}
	fit := c.join.Fit(s.reach)
	if !s.gridHelps(fit) {
		return c.slots
	}
	near, oneByOne := c.join.Near(&fit, s.reach)
	for pair := range near {
		if pair.Distance == 0 {
			oneByOne.Add(uint32(pair.I))
			oneByOne.Add(uint32(pair.J))
		}
	}

	filled := make(chan []uint32)
	go func() { filled <- s.fillGrid(fit.Cells, c, oneByOne) }()
	s.offerAll(c, near, oneByOne)
	return <-filled
}

// offerAll makes candidates of a census's pairs, but for those with an end in
// except, which must look for its own.
func (s *Set) offerAll(c census, pairs iter.Seq[space.Pair], except join.SlotSet) {
	for pair := range pairs {
		if !except.Has(uint32(pair.I)) && !except.Has(uint32(pair.J)) {
			s.candidates.offer(c.slots[pair.I], c.slots[pair.J], pair.Distance)
		}
	}
}

// fillGrid makes the grid of a census, and returns the slots that it leaves out.
func (s *Set) fillGrid(cells grid.Cells, c census, except join.SlotSet) (others []uint32) {
	s.locator.cells = cells
	if s.kind == BTree {
		s.locator.boxes = grid.NewTreeBoxes()
	} else {
		s.locator.boxes = grid.NewHashedBoxes(cells.Hasher, len(c.slots))
	}
	ordinary := make([]uint32, 0, len(c.slots))
	for i, slot := range c.slots {
		if except.Has(uint32(i)) {
			others = append(others, slot)
		} else {
			ordinary = append(ordinary, uint32(i))
		}
	}
	embedded, axes := c.join.Embedded(), s.space.Axes()
	s.locator.boxes.AddAll(len(ordinary), func(i int) (grid.Cell, uint32) {
		return cells.Of(embedded[int(ordinary[i])*axes:]), c.slots[ordinary[i]]
	})
	return others
}
