package kdtree

import (
	"slices"
	"testing"

	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/internal/space"
)

// check verifies sizes, boxes and cuts, and returns the depth.
func check(t *testing.T, n *Node[uint32, struct{}]) int {
	t.Helper()
	box := slices.Clone(n.Box)
	n.refit()
	if !slices.Equal(box, n.Box) {
		t.Fatalf("box %v should be %v", box, n.Box)
	}
	if n.Leaf() {
		if int(n.Size) != len(n.Keys) || n.Size > space.MaxRun {
			t.Fatalf("a leaf of size %d has %d points", n.Size, len(n.Keys))
		}
		return 0
	}
	if n.Size != n.Left.Size+n.Right.Size {
		t.Fatalf("size %d is not %d + %d", n.Size, n.Left.Size, n.Right.Size)
	}
	if n.Left.Box[len(box)/2+int(n.axis)] > n.cut || n.Right.Box[n.axis] < n.cut {
		t.Fatalf("boxes %v and %v cross the cut at %v", n.Left.Box, n.Right.Box, n.cut)
	}
	return 1 + max(check(t, n.Left), check(t, n.Right))
}

func TestPointsThatTheSampleMissesDoNotMakeAChain(t *testing.T) {
	const site, tail = 20000, 1000
	run := Run[uint32]{Keys: make([]uint32, site+tail), Coords: make([]float64, site, site+tail)}
	for i := range tail {
		run.Coords = append(run.Coords, float64(tail-i))
	}
	tree := New(1, run)
	if depth := check(t, tree.root); depth > tree.allowedDepth(site+tail) {
		t.Errorf("depth %d", depth)
	}
}

func TestTreeStaysShallowAndWhole(t *testing.T) {
	const n, axes = 20000, 2
	for _, family := range pointgen.Families {
		if family == pointgen.OnePlace || family == pointgen.FewPlaces {
			continue // a changing tree holds one point of each site
		}
		t.Run(string(family), func(t *testing.T) {
			points := slices.Collect(slices.Chunk(family.Points(1, n, axes), axes))
			tree := New(axes, Run[uint32]{})
			for slot, p := range points {
				tree.Insert(uint32(slot), p)
			}
			if depth, allowed := check(t, tree.root), tree.allowedDepth(n)+1; depth > allowed {
				t.Errorf("depth %d is over %d", depth, allowed)
			}
			for slot, p := range points {
				if slot%5000 == 4999 {
					check(t, tree.root)
				}
				tree.Rekey(uint32(slot), n, p)
				if tree.Delete(uint32(slot), p) || !tree.Delete(n, p) {
					t.Fatalf("slot %d was not renumbered and deleted", slot)
				}
			}
			if tree.root != nil {
				t.Error("points are left")
			}
		})
	}
}

func TestNoInsertRebuildsMuchOfALargeTree(t *testing.T) {
	const large, n = 40_000, 300_000
	tree := New(1, Run[uint32]{})
	for i := range n {
		before := tree.root
		tree.Insert(uint32(i), []float64{float64(i)})
		if i > large && tree.root != before {
			t.Fatalf("insert %d rebuilt the whole tree", i)
		}
	}
	if depth, allowed := check(t, tree.root), 3*tree.allowedDepth(n); depth > allowed {
		t.Errorf("depth %d is over %d", depth, allowed)
	}
}
