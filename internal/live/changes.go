package live

import "slices"

// A change is what became of one point since changes were last forgotten,
// whatever happened to it in between.
type change struct {
	id string
	// from and to are its slots before and after, or noSlot where it was absent.
	from, to uint32
	// before is its coordinates in from.
	before []float64
	// again is set if it was recorded more than once, and so may have been elsewhere in between.
	again bool
	// clearance is a distance that no other point was nearer than, when it was last put.
	clearance float64
}

// changes records the points that have been put, deleted or given another slot.
type changes struct {
	recording bool
	list      []change
	coords    []float64 // holds each change's before
	bySlot    map[uint32]occupants
	deleted   map[string]changeIndex // so that an id that comes back is the same point
}

// A changeIndex is a position in the list plus one, or 0 for none.
type changeIndex uint32

// occupants are the changed points that a slot had before, and has now.
type occupants struct{ before, now changeIndex }

// RecordChanges says whether writes are to be recorded for [Watch.Update], and
// forgets those that have been.
func (s *Set) RecordChanges(on bool) {
	c := &s.changes
	switch used, size := len(c.list), cap(c.list); {
	case used == 0:
	case size > 1<<14 || size > 64 && size > 8*used:
		*c = changes{} // Clearing a map takes time for the most that it has ever held.
	default:
		clear(c.list)
		clear(c.bySlot)
		clear(c.deleted)
		c.list, c.coords = c.list[:0], c.coords[:0]
	}
	if on && c.bySlot == nil {
		c.bySlot, c.deleted = map[uint32]occupants{}, map[string]changeIndex{}
	}
	c.recording = on
}

// Latest returns the slot and the coordinates of a point or, if the recorded
// changes have deleted it, those that it had before them. It must be one or the other.
func (s *Set) Latest(id string) (slot int, coords []float64, deleted bool) {
	if slot, ok := s.Slot(id); ok {
		return slot, s.Coords(slot), false
	}
	gone := s.changes.at(s.changes.deleted[id])
	return int(gone.from), gone.before, true
}

func (c *changes) at(i changeIndex) *change { return &c.list[i-1] }

func (c *changes) add(ch change) changeIndex {
	c.list = append(c.list, ch)
	return changeIndex(len(c.list))
}

// place records which changed point, if any, is now in a slot.
func (c *changes) place(slot uint32, i changeIndex) {
	c.bySlot[slot] = occupants{c.bySlot[slot].before, i}
	if i != 0 {
		c.at(i).to = slot
	}
}

// beforeWrite records a point that is about to change.
func (c *changes) beforeWrite(s *Set, slot uint32) changeIndex {
	if i := c.bySlot[slot].now; i != 0 {
		c.at(i).again = true
		return i
	}
	start := len(c.coords)
	c.coords = append(c.coords, s.at(slot)...)
	i := c.add(change{id: s.ID(int(slot)), from: slot, to: slot, before: slices.Clip(c.coords[start:])})
	c.bySlot[slot] = occupants{i, i}
	return i
}

// afterInsert records a point that has just been given a slot.
func (c *changes) afterInsert(s *Set, slot uint32) changeIndex {
	id := s.ID(int(slot))
	i := c.deleted[id]
	if i == 0 {
		i = c.add(change{id: id, from: noSlot})
	} else {
		c.at(i).again = true
	}
	c.place(slot, i)
	return i
}

// beforeDelete records a point that is about to go, and the last, which takes its slot.
func (c *changes) beforeDelete(s *Set, slot uint32) {
	last := uint32(s.Len() - 1)
	deleted, renumbered := c.beforeWrite(s, slot), c.beforeWrite(s, last)
	c.place(slot, renumbered)
	c.place(last, 0)
	c.at(deleted).to = noSlot
	c.deleted[c.at(deleted).id] = deleted
}
