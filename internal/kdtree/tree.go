package kdtree

import (
	"math/bits"
	"runtime"
	"slices"
)

// A Tree is a k-d tree that changes. A subtree is rebuilt when inserts have
// made it too deep for its size, as in a scapegoat tree, so sorted or
// converging writes leave it shallow. Reads may run concurrently.
type Tree[K comparable] struct {
	axes int
	root *Node[K, struct{}] // nil when empty
}

// New returns a tree over run, which it reorders and keeps.
func New[K comparable](axes int, run Run[K]) *Tree[K] {
	t := &Tree[K]{axes: axes}
	if len(run.Keys) > 0 {
		t.root = t.build(run)
	}
	return t
}

func (t *Tree[K]) build(run Run[K]) *Node[K, struct{}] {
	builder := Builder[K, struct{}]{Axes: t.axes}
	if len(run.Keys) >= forkSize {
		builder.Workers = runtime.GOMAXPROCS(0)
	}
	return builder.Balanced(run)
}

// Len returns the number of points.
func (t *Tree[K]) Len() int {
	if t.root == nil {
		return 0
	}
	return int(t.root.Size)
}

// Insert adds a key at the embedding p.
func (t *Tree[K]) Insert(key K, p []float64) {
	if t.root == nil {
		t.root = t.build(Run[K]{[]K{key}, slices.Clone(p)})
		return
	}
	t.insert(&t.root, key, p, t.allowedDepth(t.root.Size))
}

// allowedDepth is about twice the depth of a perfect tree.
func (t *Tree[K]) allowedDepth(size int32) int {
	return 2*bits.Len32(uint32(size/leafSize(t.axes))) + 2
}

// insert returns 0 or, while the new point lies too deep, its depth below *link.
func (t *Tree[K]) insert(link **Node[K, struct{}], key K, p []float64, depthLeft int) (tooDeep int) {
	n := *link
	n.Size++
	n.extend(p)
	if n.Leaf() {
		n.Keys, n.Coords = append(n.Keys, key), append(n.Coords, p...)
		if n.Size <= leafSize(t.axes)*4/3 {
			return 0
		}
		t.rebuild(link)
		if depthLeft > 0 {
			return 0
		}
		return 1
	}
	child := &n.Right
	if p[n.axis] < n.cut {
		child = &n.Left
	}
	tooDeep = t.insert(child, key, p, depthLeft-1)
	if tooDeep == 0 {
		return 0
	}
	if tooDeep >= t.allowedDepth(n.Size) && t.mayRebuild(n.Size, tooDeep-depthLeft) {
		t.rebuild(link)
		return 0
	}
	return tooDeep + 1
}

// mayRebuild keeps one insert from rebuilding more than an eighth of a large
// tree, which would be a long pause. Above subtrees of that size, sorted inserts
// then add a few levels for each eighth that they add. Only if they go on until
// a point lies far too deep is a larger subtree rebuilt after all.
func (t *Tree[K]) mayRebuild(size int32, excessDepth int) bool {
	const smallTree, mostExcessDepth = 1 << 15, 256
	return size <= max(t.root.Size/8, smallTree) || excessDepth > mostExcessDepth
}

func (t *Tree[K]) rebuild(link **Node[K, struct{}]) {
	size := int((*link).Size)
	run := Run[K]{make([]K, 0, size), make([]float64, 0, size*t.axes)}
	(*link).eachLeaf(func(leaf *Node[K, struct{}]) {
		run.Keys, run.Coords = append(run.Keys, leaf.Keys...), append(run.Coords, leaf.Coords...)
	})
	*link = t.build(run)
}

// eachLeaf calls visit for every leaf of the subtree.
func (n *Node[K, S]) eachLeaf(visit func(leaf *Node[K, S])) {
	if n.Leaf() {
		visit(n)
		return
	}
	n.Left.eachLeaf(visit)
	n.Right.eachLeaf(visit)
}

// Delete removes a key that was inserted at p, and reports whether it was there.
func (t *Tree[K]) Delete(key K, p []float64) bool {
	return t.root != nil && t.remove(&t.root, key, p)
}

func (t *Tree[K]) remove(link **Node[K, struct{}], key K, p []float64) bool {
	n := *link
	if n.Leaf() {
		i := slices.Index(n.Keys, key)
		if i < 0 {
			return false
		}
		n.RemoveAt(i)
	} else {
		x := p[n.axis]
		if found := x >= n.cut && t.remove(&n.Right, key, p) || x <= n.cut && t.remove(&n.Left, key, p); !found {
			return false
		}
	}
	n.Size--
	switch {
	case n.Size == 0:
		*link = nil
	case n.Left == nil && n.Right != nil:
		*link = n.Right
	case n.Right == nil && n.Left != nil:
		*link = n.Left
	case !n.Leaf() && n.Size <= leafSize(t.axes)/3:
		t.rebuild(link)
	case n.touches(p):
		n.refit()
	}
	return true
}

// touches reports whether p lies on a face of the node's box.
func (n *Node[K, S]) touches(p []float64) bool {
	for axis, x := range p {
		if x == n.Box[axis] || x == n.Box[len(p)+axis] {
			return true
		}
	}
	return false
}

// Rekey gives the point that was inserted at p another key.
func (t *Tree[K]) Rekey(from, to K, p []float64) {
	t.eachLeafIn(p, p, func(leaf *Node[K, struct{}]) bool {
		i := slices.Index(leaf.Keys, from)
		if i >= 0 {
			leaf.Keys[i] = to
		}
		return i < 0
	})
}
