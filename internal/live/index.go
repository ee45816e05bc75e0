package live

import (
	"github.com/cpdb/cpdb/internal/grow"
	"github.com/cpdb/cpdb/internal/space"
)

// An index is points by slot, and all that finds the near ones. The same writes
// leave any two indexes of the same points with the same slots, leaders and
// answers, whatever their reach. That is what lets one take over from another.
type index struct {
	space *space.Space
	kind  Kind
	idStore
	coords      []float64 // flat, by slot
	spareCoords grow.Spare[float64]
	order       space.Points // ranks pairs of slots by id

	reach      space.Scope // how far apart the ends of a candidate may be
	lookout    space.Scope // how far a watched put looks: the reach, or further
	locator    locator
	sites      sites
	candidates candidates
	tree       *lazyTree
	copiers    copiers

	distances int64 // computed so far

	// Scratch space for writes.
	arrival, repair probe
	putCoords       []float64
	scratch         space.Scratch
	orphans         []uint32
}

// newIndex takes over some points. It is of no use until it has been built.
func newIndex(sp *space.Space, kind Kind, ids idStore, coords []float64) *index {
	x := &index{space: sp, kind: kind, idStore: ids, coords: coords, tree: new(lazyTree)}
	x.order = space.Points{Space: sp, Less: x.less}
	x.candidates.order = &x.order
	return x
}

// Coords returns a view of a point's coordinates, valid until the next write.
func (x *index) Coords(slot int) []float64 {
	dim := x.space.Dim
	return x.coords[slot*dim : (slot+1)*dim : (slot+1)*dim]
}

func (x *index) at(slot uint32) []float64 { return x.Coords(int(slot)) }

// aimArrival returns a probe aimed at a copy of coords, valid until the next call.
func (x *index) aimArrival(coords []float64, watched bool) *probe {
	scope := &x.reach
	if watched {
		scope = &x.lookout
	}
	x.putCoords = append(x.putCoords[:0], coords...)
	return x.aim(&x.arrival, x.putCoords, scope)
}

// lookOutFor has watched puts look as far as a watch does, until the reach changes, if
// that takes them no further than the adjacent cells. Most find nothing there, and
// spare the watch its search.
func (x *index) lookOutFor(scope space.Scope) {
	if scope.Radius > x.lookout.Radius && x.locator.contents != nil && x.locator.cells.StaysAdjacent(scope.Span) {
		x.lookout = scope
	}
}

// put moves the point in a slot to where arrival is aimed. Given the slot after
// the last, it inserts a point with the id there. It returns what attach does.
func (x *index) put(slot uint32, id string, arrival *probe) (clearance float64) {
	if int(slot) < x.Len() {
		x.detach(slot)
	} else {
		x.candidates.endOf = x.candidates.spareEndOf.Append(x.candidates.endOf, 0)
	}
	x.setPoint(slot, id, arrival.coords)
	return x.attach(slot, arrival)
}

// setPoint is put for the id and coordinates alone.
func (x *index) setPoint(slot uint32, id string, coords []float64) {
	if int(slot) < x.Len() {
		x.copiers.beforeWrite(slot)
		copy(x.at(slot), coords)
		return
	}
	x.coords = x.spareCoords.Append(x.coords, coords...)
	x.addID(id)
}

// remove deletes the point in a slot, and moves the last one there.
func (x *index) remove(slot uint32) {
	last := uint32(x.Len() - 1)
	x.detach(slot)
	if slot == last {
		x.removePoint(slot)
	} else {
		x.renumber(last, slot, func() { x.removePoint(slot) })
	}
	x.candidates.endOf = x.candidates.endOf[:last]
}

// removePoint is remove for the id and coordinates alone.
func (x *index) removePoint(slot uint32) {
	x.copiers.beforeWrite(slot)
	x.copiers.beforeWrite(uint32(x.Len() - 1))
	end := len(x.coords) - x.space.Dim
	copy(x.at(slot), x.coords[end:])
	x.coords = shrunk(x.coords[:end])
	x.removeID(slot)
}

func (x *index) setReach(reach float64) {
	x.reach = x.space.Scope(reach)
	x.lookout = x.reach
}

// places returns the number of distinct places.
func (x *index) places() int { return x.Len() - x.sites.followers }
