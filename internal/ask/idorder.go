package ask

import (
	"cmp"
	"encoding/binary"
	"slices"
	"strings"
)

// idOrder returns the indexes of distinct ids, in the order of the ids as bytes.
func idOrder(ids []string) []int {
	// A key carries the start of an id, which spares most comparisons two cache misses.
	type key struct {
		head  uint64
		index int
	}
	shared := sharedPrefix(ids)
	keys := make([]key, len(ids))
	for i, id := range ids {
		var head [8]byte
		copy(head[:], id[shared:])
		keys[i] = key{binary.BigEndian.Uint64(head[:]), i}
	}
	slices.SortFunc(keys, func(a, b key) int {
		if a.head != b.head {
			return cmp.Compare(a.head, b.head)
		}
		return strings.Compare(ids[a.index], ids[b.index])
	})
	return mapped(keys, func(k key) int { return k.index })
}

// sharedPrefix returns the length of the prefix that all the ids have.
func sharedPrefix(ids []string) int {
	if len(ids) == 0 {
		return 0
	}
	prefix := ids[0]
	for _, id := range ids {
		for !strings.HasPrefix(id, prefix) {
			prefix = prefix[:len(prefix)-1]
		}
	}
	return len(prefix)
}
