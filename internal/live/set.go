// Package live keeps the closest pair of a changing set of points. It is the
// engine of packages index and store.
//
// A grid finds the points within reach of a place, and a heap holds candidate
// pairs, with this invariant:
//
//	For every pair within reach, one of its ends holds a candidate that
//	ranks no later than that pair.
//
// So while the heap is not empty its top is the closest pair. When it empties,
// δ has outgrown the reach and the grid is rebuilt with a longer one.
package live

import (
	"math/rand/v2"
	"sync"
	"sync/atomic"

	"github.com/cpdb/cpdb/internal/kdtree"
	"github.com/cpdb/cpdb/internal/prefetch"
	"github.com/cpdb/cpdb/internal/space"
)

// Kind is how the grid keeps its cells.
type Kind uint8

// The kinds of grid.
const (
	Hashed Kind = iota
	BTree
)

// A Pair is two ids, with A < B.
type Pair struct {
	A, B     string
	Distance float64
}

// Stats describes the grid and counts the work of writes.
type Stats struct {
	Side      float64 // 0 while there is no grid
	Reach     float64 // +Inf while there are few places
	Rebuilds  int64
	Distances int64
}

// A Set is points by id. Its slots are dense, from 0 to Len()-1. Input must
// have been checked against its space. A write needs exclusive access; reads
// may run concurrently.
type Set struct {
	space *space.Space
	kind  Kind
	ids
	coords []float64    // flat, by slot
	order  space.Points // ranks pairs of slots by id

	// reach is how far a put looks for a neighbour. The span and ball follow it.
	span       float64
	reach      float64
	ball       space.Ball
	locator    locator
	sites      sites
	candidates candidates
	schedule   schedule
	changes    changes

	// tree holds every site leader, for questions at other scales than
	// the grid's. It is nil until one is asked; treeMu guards making it.
	tree   atomic.Pointer[kdtree.Tree[treeKey]]
	treeMu sync.Mutex

	seed   uint64 // of the random choices in rebuilds
	stats  Stats
	tuning tuning

	// Scratch space for writes.
	arrival, repair probe
	putCoords       []float64
	scratch         space.Scratch
	orphans         []uint32
}

// tuning holds the sizes that tests lower, to take a small set down the paths of a large one.
type tuning struct {
	minVisits int // how many points a search may meet in the smallest set
}

var defaultTuning = tuning{minVisits: 4096}

// New returns an empty set.
func New(sp *space.Space, kind Kind) *Set {
	s := newSet(sp, kind, 0)
	s.reindex()
	s.stats.Rebuilds = 0
	return s
}

func newSet(sp *space.Space, kind Kind, capacity int) *Set {
	s := &Set{
		space:  sp,
		kind:   kind,
		ids:    newIDs(capacity),
		coords: make([]float64, 0, capacity*sp.Dim),
		seed:   rand.Uint64(),
		tuning: defaultTuning,
	}
	s.order = space.Points{Space: sp, Less: s.less}
	s.candidates.order = &s.order
	return s
}

// Slot returns the slot of an id.
func (s *Set) Slot(id string) (int, bool) {
	slot, ok := s.find(id, s.hash(id))
	return int(slot), ok
}

// Coords returns a view of a point's coordinates, valid until the next write.
func (s *Set) Coords(slot int) []float64 {
	dim := s.space.Dim
	return s.coords[slot*dim : (slot+1)*dim : (slot+1)*dim]
}

func (s *Set) at(slot uint32) []float64 { return s.Coords(int(slot)) }

// Closest returns the closest pair, if there are two points.
func (s *Set) Closest() (Pair, bool) {
	if len(s.candidates.heap) == 0 {
		return Pair{}, false
	}
	return s.pair(s.candidates.at(0)), true
}

func (n *idList) pair(p space.Pair) Pair { return Pair{n.ID(p.I), n.ID(p.J), p.Distance} }

// Stats returns the current figures.
func (s *Set) Stats() Stats {
	stats := s.stats
	stats.Reach = s.reach
	if s.locator.boxes != nil {
		stats.Side = s.locator.cells.Side()
	}
	return stats
}

// Put inserts a point in the next slot, or moves it within its own, and
// returns the slot. It copies its arguments.
func (s *Set) Put(id string, coords []float64) int {
	hash := s.hash(id)
	if s.schedule.bulk {
		slot, known := s.find(id, hash)
		return int(s.setPoint(slot, known, id, hash, coords))
	}
	s.table.Prefetch(hash)
	s.putCoords = append(s.putCoords[:0], coords...)
	arrival := s.aim(&s.arrival, s.putCoords, s.reach)
	slot, known := s.find(id, hash)
	if known {
		s.detach(slot)
	} else {
		s.candidates.endOf = append(withRoom(s.candidates.endOf, 1), 0)
	}
	slot = s.setPoint(slot, known, id, hash, s.putCoords)
	s.attach(slot, arrival)
	s.maintain()
	return int(slot)
}

// setPoint stores coordinates in the slot of a known id, or a whole point in a new one.
func (s *Set) setPoint(slot uint32, known bool, id string, hash uint32, coords []float64) uint32 {
	if known {
		if s.changes.recording {
			s.changes.beforeWrite(s, slot)
		}
		copy(s.at(slot), coords)
		return slot
	}
	s.coords = append(withRoom(s.coords, len(coords)), coords...)
	slot = s.add(id, hash)
	if s.changes.recording {
		s.changes.afterInsert(s, slot)
	}
	return slot
}

// find returns the slot of an id. While it checks a slot's id, it has the rest
// of that slot on its way.
func (s *Set) find(id string, hash uint32) (uint32, bool) {
	for slot := range s.table.Slots(hash) {
		prefetch.Of(&s.at(slot)[0])
		if !s.schedule.bulk {
			prefetch.Of(&s.candidates.endOf[slot])
		}
		stored := s.ID(int(slot))
		if s.locator.boxes != nil && s.space.Flat() {
			s.locator.boxes.Prefetch(s.locator.cells.Of(s.at(slot)))
		}
		if stored == id {
			return slot, true
		}
	}
	return 0, false
}

// Delete removes a point and returns its slot, into which the last point moves.
func (s *Set) Delete(id string) (int, bool) {
	hash := s.hash(id)
	slot, known := s.find(id, hash)
	if !known {
		return 0, false
	}
	if s.changes.recording {
		s.changes.beforeDelete(s, slot)
	}
	last := uint32(s.Len() - 1)
	if s.schedule.bulk {
		s.moveLastInto(slot, hash)
		return int(slot), true
	}
	s.detach(slot)
	if slot == last {
		s.moveLastInto(slot, hash)
	} else {
		s.renumber(last, slot, func() { s.moveLastInto(slot, hash) })
	}
	s.candidates.endOf = s.candidates.endOf[:last]
	s.maintain()
	return int(slot), true
}

// moveLastInto replaces the id and coordinates in a slot with those of the last.
func (s *Set) moveLastInto(slot, hash uint32) {
	end := len(s.coords) - s.space.Dim
	copy(s.at(slot), s.coords[end:])
	s.coords = shrunk(s.coords[:end])
	s.remove(slot, hash)
}
