package join

import (
	"context"
	"slices"

	"github.com/cpdb/cpdb/internal/kdtree"
	"github.com/cpdb/cpdb/internal/parallel"
)

type node = kdtree.Node[uint32, summary]

// A summary lets a sink deal with a whole subtree at once.
type summary struct {
	narrowest float64 // the least width of a leaf
	first     uint32  // the point that sorts first
	onePlace  bool    // all its points are at distance 0
	united    bool    // Groups knows all its points to be in one group
}

// A meeting is two subtrees whose pairs are wanted, or the same one twice.
type meeting struct{ a, b *node }

// walkCrowd visits the pairs of the given slots by joining trees.
func (j *Join) walkCrowd(ctx context.Context, slots []uint32, walkers []*walker) {
	split, _ := slices.BinarySearch(slots, uint32(j.pts.Split))
	if split == len(slots) || split == 0 && j.pts.Split > 0 {
		return
	}
	root := meeting{b: j.buildTree(ctx, slots[split:])}
	root.a = root.b
	if split > 0 {
		root.a = j.buildTree(ctx, slots[:split])
	}
	if ctx.Err() != nil {
		return
	}
	meetings := []meeting{root}
	if len(walkers) > 1 {
		meetings = walkers[0].shareOut(nil, root, int32(len(slots)/(16*len(walkers))))
	}
	parallel.Tasks(ctx, len(walkers), len(meetings), func(worker, i int) { walkers[worker].meet(meetings[i]) })
}

// buildTree returns a summarized tree over slots, which it reorders.
func (j *Join) buildTree(ctx context.Context, slots []uint32) *node {
	embedded, coords := j.Embedded(), make([]float64, len(slots)*j.axes)
	for i, slot := range slots {
		copy(coords[i*j.axes:], embedded[int(slot)*j.axes:][:j.axes])
	}
	builder := kdtree.Builder[uint32, summary]{Axes: j.axes, Workers: j.workers}
	if !j.pts.Flat() { // distinct places can share a unit vector
		builder.Tiebreak = j.comparePlaces
	}
	root := builder.Build(ctx, kdtree.Run[uint32]{Keys: slots, Coords: coords})
	if ctx.Err() == nil {
		j.summarize(root)
	}
	return root
}

func (j *Join) comparePlaces(a, b uint32) int {
	return j.pts.ComparePlaces(j.pts.At(int(a)), j.pts.At(int(b)))
}

func (j *Join) summarize(n *node) {
	candidates, onePlace := n.Keys, slices.Equal(n.Box[:j.axes], n.Box[j.axes:])
	narrowest := width(n)
	if !n.Leaf() {
		j.summarize(n.Left)
		j.summarize(n.Right)
		narrowest = min(n.Left.Summary.narrowest, n.Right.Summary.narrowest)
		candidates = []uint32{n.Left.Summary.first, n.Right.Summary.first}
		onePlace = onePlace && n.Left.Summary.onePlace && n.Right.Summary.onePlace
	}
	first := candidates[0]
	for _, slot := range candidates[1:] {
		onePlace = onePlace && (j.pts.Flat() || j.comparePlaces(slot, first) == 0)
		if j.pts.Before(int(slot), int(first)) {
			first = slot
		}
	}
	n.Summary = summary{narrowest: narrowest, first: first, onePlace: onePlace}
}

// divide returns the smaller meetings that make up m, the most promising
// first, or none if m is between leaves. It leaves out those out of range.
func (w *walker) divide(m meeting) (parts [3]meeting, count int) {
	a, b := m.a, m.b
	if a.Leaf() || !b.Leaf() && wider(b, a) {
		a, b = b, a
	}
	near, far := a.Left, a.Right
	if w.pts.Before(int(far.Summary.first), int(near.Summary.first)) {
		near, far = far, near
	}
	if a == b {
		return [3]meeting{{near, near}, {far, far}, {near, far}}, 3
	}
	nearGap, farGap := w.ball.Apart(near.Box, b.Box), w.ball.Apart(far.Box, b.Box)
	if farGap < nearGap {
		near, far, nearGap, farGap = far, near, farGap, nearGap
	}
	parts = [3]meeting{{near, b}, {far, b}}
	switch {
	case nearGap > 1:
		return parts, 0
	case farGap > 1:
		return parts, 1
	}
	return parts, 2
}

// width returns the longest side of a subtree's box.
func width(n *node) float64 {
	axes, longest := len(n.Box)/2, 0.0
	for axis, lo := range n.Box[:axes] {
		longest = max(longest, n.Box[axes+axis]-lo)
	}
	return longest
}

func wider(a, b *node) bool {
	widthA, widthB := width(a), width(b)
	return widthA > widthB || widthA == widthB && a.Size > b.Size
}

// shareOut appends the parts of m, divided until they are small enough to share out.
func (w *walker) shareOut(dst []meeting, m meeting, size int32) []meeting {
	if m.a.Size <= size || m.b.Size <= size || m.a.Leaf() || m.b.Leaf() {
		return append(dst, m)
	}
	parts, count := w.divide(m)
	for _, part := range parts[:count] {
		dst = w.shareOut(dst, part, size)
	}
	return dst
}

func (w *walker) meet(m meeting) {
	w.countWork(1)
	if w.stopped || w.sink.settles(w, m.a, m.b) {
		return
	}
	// Where every leaf is wider than the radius, a point has few neighbours.
	// Searching for them beats pairing boxes, which in many dimensions all touch.
	if m.a.Leaf() && m.b.Leaf() || m.a != m.b && w.ball.MissesGap(m.b.Summary.narrowest) {
		w.searchEach(m.a, m.b)
		return
	}
	for _, m := range [...]meeting{m, {m.b, m.a}} {
		if m.a.Leaf() && width(m.a) > 4*width(m.b) {
			w.meetEach(m.a, m.b)
			return
		}
	}
	radius := w.radius
	parts, count := w.divide(m)
	for _, part := range parts[:count] {
		if w.radius == radius || w.ball.Apart(part.a.Box, part.b.Box) <= 1 {
			w.meet(part)
		}
	}
}

// meetEach has each point of a leaf meet a much narrower subtree, which the
// leaf's own box is too coarse to settle.
func (w *walker) meetEach(leaf, b *node) {
	axes := len(leaf.Box) / 2
	one := &node{Size: 1, Body: new(kdtree.Body[summary])}
	for i, slot := range leaf.Keys {
		if p := leaf.Coords[i*axes:][:axes]; w.ball.Apart(p, b.Box) <= 1 {
			one.Keys, one.Coords, one.Box = leaf.Keys[i:i+1], p, append(append(one.Box[:0], p...), p...)
			one.Summary = summary{first: slot, onePlace: true}
			w.meet(meeting{one, b})
		}
	}
}

// searchEach looks in b for the neighbours of each point of a. If they are the
// same leaf, it takes each pair once.
func (w *walker) searchEach(a, b *node) {
	if w.stopped || w.ball.Apart(a.Box, b.Box) > 1 {
		return
	}
	if !a.Leaf() {
		w.searchEach(a.Left, b)
		w.searchEach(a.Right, b)
		return
	}
	axes := len(a.Box) / 2
	for i, slot := range a.Keys {
		p := a.Coords[i*axes:][:axes]
		visit := func(other uint32, q []float64) bool {
			if distance, wanted := w.measure(slot, other, p, q); wanted {
				w.sink.take(w, int(slot), int(other), distance)
			}
			return !w.stopped
		}
		if a == b {
			kdtree.Run[uint32]{Keys: a.Keys[:i], Coords: a.Coords[:i*axes]}.Scan(p, &w.ball, visit)
			w.countWork(i)
		} else {
			w.countWork(b.Search(p, &w.ball, visit))
		}
	}
}

// commonDistance returns the distance of every pair between two subtrees, if
// each is one place.
func (w *walker) commonDistance(a, b *node) (float64, bool) {
	if !a.Summary.onePlace || !b.Summary.onePlace {
		return 0, false
	}
	return w.pts.Distance(int(a.Summary.first), int(b.Summary.first)), true
}

// verdict reports whether all, or none, of the pairs between two subtrees are
// surely within the radius.
func (w *walker) verdict(a, b *node) (all, none bool) {
	if distance, ok := w.commonDistance(a, b); ok {
		return distance <= w.radius, distance > w.radius
	}
	if w.pts.Encloses(w.radius, a.Box, b.Box) {
		return true, false
	}
	// Just past the radius, the ball's slack lets whole clusters through.
	return false, w.ball.Apart(a.Box, b.Box) > w.pts.NearEdge() && w.pts.LeastDistance(a.Box, b.Box) > w.radius
}
