package join

import "math/bits"

// A SlotSet has a bit for each point.
type SlotSet []uint64

// NewSlotSet returns an empty set for slots below n.
func NewSlotSet(n int) SlotSet { return make(SlotSet, (n+63)/64) }

func allSlots(n int) SlotSet {
	s := NewSlotSet(n)
	for slot := range uint32(n) {
		s.Add(slot)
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
	slots := make([]uint32, 0, count)
	for i, bitmap := range s {
		for ; bitmap != 0; bitmap &= bitmap - 1 {
			slots = append(slots, uint32(i*64+bits.TrailingZeros64(bitmap)))
		}
	}
	return slots
}
