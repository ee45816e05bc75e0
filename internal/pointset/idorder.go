package pointset

import (
	"encoding/binary"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/huge"
)

// An idKey stands for an id in a sort. Its head is eight bytes from where ids begin
// to differ, which settles most of the order without the cache misses of reading them.
type idKey struct {
	head  uint64
	index int
}

// IDOrder returns the indexes of distinct ids, in the order of the ids as bytes.
func IDOrder(ids []string) []int {
	shared := sharedPrefix(ids)
	keys := huge.Make[idKey](len(ids))
	for i, id := range ids {
		var head [8]byte
		copy(head[:], id[shared:])
		keys[i] = idKey{binary.BigEndian.Uint64(head[:]), i}
	}
	keys = sortedByHead(keys)
	for start, end := 0, 0; start < len(keys); start = end {
		for end < len(keys) && keys[end].head == keys[start].head {
			end++
		}
		if end-start > 1 {
			slices.SortFunc(keys[start:end], func(a, b idKey) int { return strings.Compare(ids[a.index], ids[b.index]) })
		}
	}
	order := huge.Make[int](len(keys))
	for i, k := range keys {
		order[i] = k.index
	}
	return order
}

// sortedByHead is a radix sort, from the lowest byte up. It overwrites keys.
func sortedByHead(keys []idKey) []idKey {
	var varying uint64
	for _, k := range keys {
		varying |= k.head ^ keys[0].head
	}
	sorted := huge.Make[idKey](len(keys))
	for shift := 0; shift < 64; shift += 8 {
		if byte(varying>>shift) == 0 {
			continue
		}
		var next [256]int // by byte: first how many keys have it, and then where the next one goes
		for _, k := range keys {
			next[byte(k.head>>shift)]++
		}
		start := 0
		for b, count := range next {
			next[b], start = start, start+count
		}
		for _, k := range keys {
			at := &next[byte(k.head>>shift)]
			sorted[*at] = k
			*at++
		}
		keys, sorted = sorted, keys
	}
	return keys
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
