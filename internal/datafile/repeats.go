package datafile

import (
	"bytes"
	"cmp"
	"hash/maphash"
	"iter"
	"math/bits"

	"github.com/cpdb/cpdb/internal/huge"
)

// repeats yields each string that equals an earlier one, with the latest such, in order.
func (a *arena) repeats() iter.Seq2[int, int] {
	return func(yield func(earlier, later int) bool) {
		if a.ascends() {
			return
		}
		set := newIndexSet(a)
		var hashes [256]uint64
		for start := 0; start < len(a.ends); start += len(hashes) {
			batch := hashes[:min(len(hashes), len(a.ends)-start)]
			for i := range batch {
				batch[i] = maphash.Bytes(set.seed, a.at(start+i))
			}
			set.prefetch(batch)
			for i, hash := range batch {
				if earlier := set.put(hash, start+i); earlier >= 0 && !yield(earlier, start+i) {
					return
				}
			}
		}
	}
}

// ascends reports whether the strings are in strict order, as text or as serial numbers are.
func (a *arena) ascends() bool {
	asText, asNumbers := true, true
	for i := 1; i < len(a.ends) && (asText || asNumbers); i++ {
		before, this := a.at(i-1), a.at(i)
		order := bytes.Compare(before, this)
		asText, asNumbers = asText && order < 0, asNumbers && cmp.Or(len(before)-len(this), order) < 0
	}
	return asText || asNumbers
}

// An indexSet is an open-addressed set of an arena's strings.
type indexSet struct {
	arena *arena
	seed  maphash.Seed
	// A slot is 0 if empty. Else it has a string's index plus one in
	// the bits of indexMask, and bits of its hash in the others.
	slots     []uint32
	indexMask uint32
	fetched   uint32 // keeps prefetch from being optimized away
}

func newIndexSet(a *arena) *indexSet {
	indexBits := bits.Len(uint(len(a.ends)))
	slots := huge.Make[uint32](2 << indexBits)
	clear(slots) // a fresh page that is read before it is written faults twice
	return &indexSet{arena: a, seed: maphash.MakeSeed(), slots: slots, indexMask: 1<<indexBits - 1}
}

// prefetch loads slots in a loop with no branches, so that its cache misses overlap.
func (s *indexSet) prefetch(hashes []uint64) {
	for _, hash := range hashes {
		s.fetched |= s.slots[hash&uint64(len(s.slots)-1)]
	}
}

// put adds string i, and returns the equal one that it replaces, or -1.
func (s *indexSet) put(hash uint64, i int) int {
	tag, last := uint32(hash>>32)&^s.indexMask, uint64(len(s.slots)-1)
	for ; ; hash++ {
		slot := &s.slots[hash&last]
		earlier := int(*slot&s.indexMask) - 1
		if earlier < 0 || *slot&^s.indexMask == tag && bytes.Equal(s.arena.at(earlier), s.arena.at(i)) {
			*slot = tag | uint32(i+1)
			return earlier
		}
	}
}
