package live

import (
	"context"
	"iter"
	"math"

	"github.com/cpdb/cpdb/internal/grid"
	"github.com/cpdb/cpdb/internal/join"
	"github.com/cpdb/cpdb/internal/kdtree"
	"github.com/cpdb/cpdb/internal/space"
)

// build indexes the points of a census for a reach. It keeps the sites that the
// census knows of, and finds others on the way. It stops if ctx ends.
func (x *index) build(ctx context.Context, c census, reach float64) {
	x.setReach(reach)
	x.locator = locator{crowd: kdtree.New(x.space.Axes(), kdtree.Run[treeKey]{})}
	x.candidates.reset(x.Len())
	x.sites = newSites(&x.idList)
	x.sites.load(c.members, func(f firstTwo) { x.candidates.offer(f.second, f.leader, 0) })
	if ctx.Err() != nil {
		return
	}
	for _, slot := range x.buildGrid(c) {
		if ctx.Err() != nil {
			return
		}
		x.attach(slot, x.aimAt(slot))
	}
}

// gridHelps reports whether a grid is worth having. One that cuts every axis
// always is: its crowded cells overflow into the tree.
func (x *index) gridHelps(fit grid.Fit) bool { return x.space.Axes() <= grid.MaxAxes || !fit.Crowded() }

// buildGrid indexes the ordinary points in bulk. It returns the slots of the
// others, which are in crowds or turn out to share their place.
func (x *index) buildGrid(c census) (others []uint32) {
	if math.IsInf(x.reach.Radius, 1) {
		return c.leaders
	}
	fit := c.join.Fit(x.reach.Radius)
	if !x.gridHelps(fit) {
		return c.leaders
	}
	near, oneByOne := c.join.SparsePairs(&fit, x.reach.Radius)
	for pair := range near {
		if pair.Distance == 0 {
			oneByOne.Add(uint32(pair.I))
			oneByOne.Add(uint32(pair.J))
		}
	}

	filled := make(chan []uint32)
	go func() { filled <- x.fillGrid(fit.Cells, c, oneByOne) }()
	x.offerAll(c, near, oneByOne)
	return <-filled
}

// offerAll makes candidates of a census's pairs, but for those with an end in
// except, which must look for its own.
func (x *index) offerAll(c census, pairs iter.Seq[space.Pair], except join.SlotSet) {
	for pair := range pairs {
		if !except.Has(uint32(pair.I)) && !except.Has(uint32(pair.J)) {
			x.candidates.offer(c.leaders[pair.I], c.leaders[pair.J], pair.Distance)
		}
	}
}

// fillGrid makes the grid of a census, and returns the slots that it leaves out.
func (x *index) fillGrid(cells grid.Cells, c census, except join.SlotSet) (others []uint32) {
	x.locator.cells = cells
	if x.kind == BTree {
		x.locator.contents = grid.NewTreeContents()
	} else {
		x.locator.contents = grid.NewHashedContents(cells.Hasher, len(c.leaders))
	}
	ordinary := make([]uint32, 0, len(c.leaders))
	for i, slot := range c.leaders {
		if except.Has(uint32(i)) {
			others = append(others, slot)
		} else {
			ordinary = append(ordinary, uint32(i))
		}
	}
	embedded, axes := c.join.Embedded(), x.space.Axes()
	x.locator.contents.AddAll(len(ordinary), func(i int) (grid.Cell, uint32) {
		return cells.Of(embedded[int(ordinary[i])*axes:]), c.leaders[ordinary[i]]
	})
	return others
}
