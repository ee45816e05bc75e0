package grid

import (
	"iter"

	"github.com/cpdb/cpdb/internal/grow"
	"github.com/cpdb/cpdb/internal/prefetch"
)

// A Table maps 32-bit hashes to slots, any number to a hash. It holds no keys,
// so callers check what they find: a collision only adds candidates.
//
// It is open-addressed with linear probing. An entry's home grows with its
// hash, so resizing moves through both arrays in order.
type Table struct {
	entries []entry
	used    int
	spare   grow.Spare[entry]
}

// An entry is a hash above a slot plus one. Zero is empty.
type entry uint64

func newEntry(hash, slot uint32) entry { return entry(hash)<<32 | entry(slot+1) }

func (e entry) hash() uint32 { return uint32(e >> 32) }
func (e entry) slot() uint32 { return uint32(e) - 1 }

// NewTable returns a table with room for n slots, and some to spare.
func NewTable(n int) *Table { return &Table{entries: make([]entry, n+n*2/3+slack)} }

func (t *Table) home(hash uint32) int { return int(uint64(hash) * uint64(len(t.entries)) >> 32) }

func (t *Table) next(i int) int {
	i++
	if i == len(t.entries) {
		return 0
	}
	return i
}

// Prefetch starts loading what a lookup of hash will read.
func (t *Table) Prefetch(hash uint32) { prefetch.Run(&t.entries[t.home(hash)], 7) }

// Slots yields the slots stored under hash.
func (t *Table) Slots(hash uint32) iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for i := t.home(hash); t.entries[i] != 0; i = t.next(i) {
			if e := t.entries[i]; e.hash() == hash && !yield(e.slot()) {
				return
			}
		}
	}
}

// Add stores slot under hash.
func (t *Table) Add(hash, slot uint32) {
	t.reserve(1)
	t.insert(newEntry(hash, slot))
}

// A table of fewer slots than smallTable grows in long steps: its moves cost
// more than the room, which is at most a quarter of a megabyte.
const smallTable = 1 << 13

// reserve counts n more slots, and keeps the table at most three quarters full.
func (t *Table) reserve(n int) {
	t.used += n
	switch limit := len(t.entries) / 4 * 3; {
	case t.used > limit && t.used < smallTable:
		t.resize(4 * t.used)
	case t.used > limit:
		t.resize(2 * t.used)
	case t.spare.Due(t.used, limit):
		size := 2*(limit+1) + slack
		t.spare.Prepare(size, size)
	}
}

// Collisions yields each two slots that are stored under one hash.
func (t *Table) Collisions() iter.Seq2[uint32, uint32] {
	return func(yield func(a, b uint32) bool) {
		for i, e := range t.entries {
			if e == 0 {
				continue
			}
			for earlier := t.home(e.hash()); earlier != i; earlier = t.next(earlier) {
				if other := t.entries[earlier]; other.hash() == e.hash() && !yield(other.slot(), e.slot()) {
					return
				}
			}
		}
	}
}

func (t *Table) insert(e entry) {
	i := t.home(e.hash())
	for t.entries[i] != 0 {
		i = t.next(i)
	}
	t.entries[i] = e
}

// Shrink gives back the room of slots that are gone, if that is most of the table.
func (t *Table) Shrink() {
	if t.used < len(t.entries)/3 {
		t.resize(2 * t.used)
	}
}

// slack is how many entries even the smallest table has.
const slack = 8

func (t *Table) resize(size int) {
	old := t.entries
	t.entries = t.spare.Take(size + slack)
	if size < 4*smallTable {
		clear(t.entries) // A fresh page that is read before it is written faults twice.
	}
	for _, e := range old {
		if e != 0 {
			t.insert(e)
		}
	}
}

// Remove takes slot from under hash and reports whether it was there.
func (t *Table) Remove(hash, slot uint32) bool {
	hole := t.home(hash)
	for wanted := newEntry(hash, slot); t.entries[hole] != wanted; hole = t.next(hole) {
		if t.entries[hole] == 0 {
			return false
		}
	}
	// Close the hole with later entries whose probes would otherwise stop at it.
	// Unsigned differences keep their order around the end of the array.
	for i := t.next(hole); t.entries[i] != 0; i = t.next(i) {
		if home := t.home(t.entries[i].hash()); uint(i-home) >= uint(i-hole) {
			t.entries[hole], hole = t.entries[i], i
		}
	}
	t.entries[hole] = 0
	t.used--
	if t.used < len(t.entries)/16 {
		t.resize(2 * t.used)
	}
	return true
}
