package live

// unpaired holds slots whose points are known to be in no pair within a watch's
// entering distance. Most points are, and when one of them moves, there is no need
// to search where it was. A slot that it lacks may or may not be in a pair, so it
// starts empty, and learns of each point when that first moves.
type unpaired []uint64

// has also takes noSlot.
func (u unpaired) has(slot uint32) bool {
	return int(slot/64) < len(u) && u[slot/64]&(1<<(slot%64)) != 0
}

func (u *unpaired) add(slot uint32) {
	for int(slot/64) >= len(*u) {
		*u = append(*u, 0)
	}
	(*u)[slot/64] |= 1 << (slot % 64)
}

// remove also takes noSlot.
func (u unpaired) remove(slot uint32) {
	if u.has(slot) {
		u[slot/64] &^= 1 << (slot % 64)
	}
}
