package kdtree

import (
	"math"
	"slices"
)

// This file is for users that walk and change a tree by themselves.

// noCut is the axis of a node whose children are not on two sides of a cut.
const noCut = -1

// Union returns a node over two trees that may overlap anywhere. It is for a
// walk that goes by [Node.Sides] or by boxes; Search must not meet it.
func Union[K, S any](left, right *Node[K, S]) *Node[K, S] {
	n := &Node[K, S]{Left: left, Right: right, axis: noCut, Body: &Body[S]{Box: slices.Clone(left.Box)}}
	n.Refit()
	return n
}

// IsUnion reports whether the node was made by [Union].
func (n *Node[K, S]) IsUnion() bool { return n.axis == noCut }

// Axis returns the axis along which a node that is neither a leaf nor a union is cut.
func (n *Node[K, S]) Axis() int { return int(n.axis) }

// GapFromCut returns how far a box lies to one side of a node's cut, or 0 if it lies across it.
func (n *Node[K, S]) GapFromCut(box []float64) float64 {
	return max(box[n.axis]-n.cut, n.cut-box[len(box)/2+int(n.axis)], 0)
}

// Sides returns the child on p's side of the cut, the other child, and a gap
// that lies, along one axis, between p and all of the other.
func (n *Node[K, S]) Sides(p []float64) (near, far *Node[K, S], gap float64) {
	if n.IsUnion() {
		return n.Left, n.Right, 0
	}
	gap = p[n.axis] - n.cut
	if gap >= 0 {
		return n.Right, n.Left, gap
	}
	return n.Left, n.Right, gap
}

// RemoveAt takes a point out of a leaf. The leaf and the nodes above it need [Node.Refit].
func (n *Node[K, S]) RemoveAt(i int) {
	axes, last := len(n.Box)/2, len(n.Keys)-1
	n.Keys[i] = n.Keys[last]
	copy(n.Coords[i*axes:], n.Coords[last*axes:])
	n.Keys, n.Coords = n.Keys[:last], n.Coords[:last*axes]
}

// Refit recomputes a node's size and box from its points or children. The box
// of an empty node is inside out, so that it adds nothing to its parent's.
func (n *Node[K, S]) Refit() {
	n.Size = int32(len(n.Keys))
	if !n.Leaf() {
		n.Size = n.Left.Size + n.Right.Size
	}
	if n.Size > 0 {
		n.refit()
		return
	}
	axes := len(n.Box) / 2
	for axis := range axes {
		n.Box[axis], n.Box[axes+axis] = math.Inf(1), math.Inf(-1)
	}
}

// Leaves appends the leaves of the subtree to dst, from left to right.
func (n *Node[K, S]) Leaves(dst []*Node[K, S]) []*Node[K, S] {
	n.eachLeaf(func(leaf *Node[K, S]) { dst = append(dst, leaf) })
	return dst
}
