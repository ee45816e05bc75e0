package live

import "github.com/cpdb/cpdb/internal/prefetch"

// MaxExpected is how many ids [Set.Expect] takes. What it loads for them fits in the
// first-level cache.
const MaxExpected = 32

// Expect starts to load what the writes of some ids will read. It changes nothing.
//
// Finding an id takes three cache misses, each of which needs the one before: the
// table, the slot, and the id's bytes. Here each step is begun for all the ids
// before the next, so that they wait together.
func (s *Set) Expect(ids []string) {
	if s.isSmall() {
		return
	}
	var hashes, found [MaxExpected]uint32
	for i, id := range ids {
		hashes[i] = s.hash(id)
		s.table.Prefetch(hashes[i])
	}
	slots := found[:0]
	for _, hash := range hashes[:len(ids)] {
		for slot := range s.table.Slots(hash) { // The first is nearly always the only one.
			slots = append(slots, slot)
			prefetch.Of(&s.idRefs[slot])
			s.prefetchSlot(slot)
			break
		}
	}
	for _, slot := range slots {
		prefetch.Text(s.ID(int(slot)))
		if !s.schedule.bulk && s.locator.contents != nil {
			s.locator.contents.Prefetch(s.locator.cells.Of(s.embed(slot)))
		}
	}
}

func (s *Set) prefetchSlot(slot uint32) {
	prefetch.Of(&s.at(slot)[0])
	if !s.schedule.bulk {
		prefetch.Of(&s.candidates.endOf[slot])
	}
}
