package join

import (
	"math/bits"

	"github.com/cpdb/cpdb/internal/space"
)

// A SlotSet has a bit for each point.
type SlotSet []uint64

// NewSlotSet returns an empty set for slots below n.
func NewSlotSet(n int) SlotSet { return make(SlotSet, (n+63)/64) }

func allSlots(n int) SlotSet {
	s := NewSlotSet(n)
	for i := range s {
		s[i] = space.FirstBits(min(64, n-64*i))
	}
	return s
}

// Has reports whether slot is in the set.
func (s SlotSet) Has(slot uint32) bool { return s[slot/64]>>(slot%64)&1 != 0 }

// Add puts slot in the set.
func (s SlotSet) Add(slot uint32) { s[slot/64] |= 1 << (slot % 64) }

// slots lists the members in order.
func (s SlotSet) slots() []uint32 {
	count := 0
	for _, bitmap := range s {
		count += bits.OnesCount64(bitmap)
	}
	slots := make([]uint32, count)
	rest := slots
	for i, bitmap := range s {
		members := rest[:bits.OnesCount64(bitmap)]
		for at := range members {
			members[at], bitmap = uint32(i*64+bits.TrailingZeros64(bitmap)), bitmap&(bitmap-1)
		}
		rest = rest[len(members):]
	}
	return slots
}
