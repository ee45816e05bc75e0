// Package live keeps the closest pair of a changing set of points. It is the
// engine of packages index and store.
//
// A grid finds the points within reach of a place, and a heap holds candidate
// pairs, with this invariant:
//
//	For every pair within reach, one of its ends holds a candidate that
//	ranks no later than that pair.
//
// So while the heap is not empty its top is the closest pair. When it runs low,
// δ is outgrowing the reach and the grid is rebuilt with a longer one.
//
// Whatever would hold a large set for long is done on a copy of its points while
// writes go on: a question on a [Snapshot], and a rebuild or a tree aside.
package live

import (
	"context"
	"hash/maphash"
	"math/rand/v2"
	"time"

	"github.com/cpdb/cpdb/internal/grid"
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
	*index // replaced by each rebuild

	hashSeed maphash.Seed
	table    *grid.Table // from the hash of an id to its slot
	changes  changes

	schedule schedule
	pending  *pendingRebuild // or nil
	stopgap  space.Pair      // the closest pair while the heap is empty
	rebuilds int64
	// widestSearch is the longest radius that writes are known to search. A
	// rebuild sees to it that they need not wait for a tree.
	widestSearch float64

	seed   uint64 // of the random choices in rebuilds
	tuning tuning
}

// tuning holds what tests change, to take a small set down the paths of a large one.
type tuning struct {
	minVisits      int // how many points a search may meet in the smallest set
	maxSmallPoints int // up to how many points a rebuild or a tree is made on the spot
	tickPerPoint   time.Duration
	beforeAside    func(context.Context) // if not nil, called first by each goroutine
}

// On the spot, 16,384 points are rebuilt in a few milliseconds.
var defaultTuning = tuning{minVisits: 4096, maxSmallPoints: 1 << 14, tickPerPoint: 12 * time.Nanosecond}

func (s *Set) isSmall() bool { return s.StaysSmall(0) }

// StaysSmall reports whether the set fits in cache, and is rebuilt on the spot, even after so many puts.
func (s *Set) StaysSmall(puts int) bool { return puts <= s.tuning.maxSmallPoints-s.Len() }

// New returns an empty set.
func New(sp *space.Space, kind Kind) *Set {
	s := newSet(sp, kind, 0)
	s.reindex()
	s.rebuilds = 0
	return s
}

func newSet(sp *space.Space, kind Kind, capacity int) *Set {
	return &Set{
		index:    newIndex(sp, kind, newIDStore(capacity), make([]float64, 0, capacity*sp.Dim)),
		hashSeed: maphash.MakeSeed(),
		table:    grid.NewTable(capacity),
		seed:     rand.Uint64(),
		tuning:   defaultTuning,
	}
}

func (s *Set) hash(id string) uint32 { return uint32(maphash.String(s.hashSeed, id)) }

// Slot returns the slot of an id.
func (s *Set) Slot(id string) (int, bool) {
	slot, ok := s.find(id, s.hash(id))
	return int(slot), ok
}

// find returns the slot of an id. While it checks a slot's id, it has the rest
// of that slot on its way.
func (s *Set) find(id string, hash uint32) (uint32, bool) {
	for slot := range s.table.Slots(hash) {
		s.prefetchSlot(slot)
		stored := s.ID(int(slot))
		if s.locator.contents != nil && s.space.Flat() {
			s.locator.contents.Prefetch(s.locator.cells.Of(s.at(slot)))
		}
		if stored == id {
			return slot, true
		}
	}
	return 0, false
}

// Closest returns the closest pair if there are two points, and else the zero value.
func (s *Set) Closest() (Pair, bool) {
	if s.Len() < 2 {
		return Pair{}, false
	}
	return s.pair(s.ClosestSlots()), true
}

// ClosestSlots is Closest by slot.
func (s *Set) ClosestSlots() space.Pair {
	switch {
	case len(s.candidates.heap) > 0:
		return s.candidates.at(0)
	case s.Len() < 2:
		return space.Pair{}
	}
	return s.stopgap
}

func (n *idList) pair(p space.Pair) Pair { return Pair{n.ID(p.I), n.ID(p.J), p.Distance} }

// Stats returns the current figures.
func (s *Set) Stats() Stats {
	stats := Stats{Reach: s.reach.Radius, Rebuilds: s.rebuilds, Distances: s.distances}
	if s.locator.contents != nil {
		stats.Side = s.locator.cells.Side()
	}
	return stats
}

// Put inserts a point in the next slot, or moves it within its own, and
// returns the slot. It copies its arguments.
func (s *Set) Put(id string, coords []float64) int {
	hash := s.hash(id)
	var arrival *probe
	if !s.schedule.bulk { // The id's cache misses and the place's overlap.
		s.table.Prefetch(hash)
		arrival = s.aimArrival(coords, s.changes.recording)
	}
	slot, known := s.find(id, hash)
	var recorded changeIndex
	switch {
	case !known:
		slot = uint32(s.Len())
		s.table.Add(hash, slot)
	case s.changes.recording:
		recorded = s.changes.beforeWrite(s, slot)
	}
	clearance := 0.0
	if s.schedule.bulk {
		s.setPoint(slot, id, coords)
	} else {
		clearance = s.put(slot, id, arrival)
	}
	if !known && s.changes.recording {
		recorded = s.changes.afterInsert(s, slot)
	}
	if recorded != 0 {
		s.changes.at(recorded).clearance = clearance
	}
	if s.pending != nil {
		s.pending.recordPut(s.index, slot)
	}
	s.maintain()
	return int(slot)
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
	s.table.Remove(hash, slot)
	if last := s.Len() - 1; int(slot) != last {
		lastHash := s.hash(s.ID(last))
		s.table.Remove(lastHash, uint32(last))
		s.table.Add(lastHash, slot)
	}
	if s.schedule.bulk {
		s.removePoint(slot)
	} else {
		s.remove(slot)
	}
	if s.pending != nil {
		s.pending.recordRemove(slot)
	}
	s.maintain()
	return int(slot), true
}
