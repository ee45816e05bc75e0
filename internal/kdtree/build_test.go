package kdtree

import (
	"slices"
	"sync/atomic"
	"testing"

	"github.com/cpdb/cpdb/internal/pointgen"
)

func TestQuickTreesAreWholeAndNotMuchDeeper(t *testing.T) {
	const n, mostDepth = 30000, 48 // a perfect tree has 9 levels
	keys := make([]uint32, n)
	for i := range keys {
		keys[i] = uint32(i)
	}
	for _, axes := range []int{1, 2, 3, 5} {
		for i, family := range pointgen.Families {
			coords, starts, built := family.Points(1, n, axes), make([]int, n), new(atomic.Int32)
			given := slices.Clone(coords)
			root := Builder[uint32, struct{}]{Axes: axes, Workers: 1 + i%3, Built: func(n *Node[uint32, struct{}], start int) {
				built.Add(1)
				if n.Leaf() {
					starts[n.Keys[0]] = start
				}
			}}.Quick(t.Context(), Run[uint32]{keys, coords})
			if depth := check(t, root); depth > mostDepth {
				t.Errorf("%s in %d dimensions: depth %d", family, axes, depth)
			}
			leaves, seen := root.Leaves(nil), []uint32(nil)
			for _, leaf := range leaves {
				for at, key := range leaf.Keys {
					if !slices.Equal(leaf.Coords[at*axes:][:axes], given[int(key)*axes:][:axes]) || starts[leaf.Keys[0]] != len(seen)-at {
						t.Fatalf("%s in %d dimensions: point %d has moved, or its leaf's start is wrong", family, axes, key)
					}
					seen = append(seen, key)
				}
			}
			slices.Sort(seen)
			if !slices.Equal(seen, keys) || !slices.Equal(coords, given) || int(built.Load()) != 2*len(leaves)-1 {
				t.Errorf("%s in %d dimensions: points are lost, the input has changed, or a node was not shown", family, axes)
			}
		}
	}
}
