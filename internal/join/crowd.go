package join

import (
	"context"
	"math"

	"github.com/cpdb/cpdb/internal/kdtree"
	"github.com/cpdb/cpdb/internal/parallel"
)

// A meeting is two subtrees whose pairs are wanted, or the same one twice.
type meeting struct{ a, b *node }

// walkCrowd visits the pairs of the given slots by joining trees.
func (j *Join) walkCrowd(ctx context.Context, slots []uint32, walkers []*walker) {
	if first, second, ok := j.buildTrees(ctx, slots); ok {
		meetAll(ctx, []meeting{{first, second}}, walkers)
	}
}

// partsPerWorker is how finely a meeting is divided, so that workers finish together.
const partsPerWorker = 16

// meetAll shares some meetings between the walkers.
func meetAll(ctx context.Context, meetings []meeting, walkers []*walker) {
	parts := meetings
	if len(walkers) > 1 {
		parts = nil
		for _, m := range meetings {
			parts = walkers[0].shareOut(parts, m, max(m.a.Size, m.b.Size)/int32(partsPerWorker*len(walkers)))
		}
	}
	parallel.Tasks(ctx, len(walkers), len(parts), func(worker, i int) { walkers[worker].meet(parts[i]) })
}

// divide returns the smaller meetings that make up m, the most promising
// first, or none if m is between leaves. It leaves out those out of range.
func (w *walker) divide(m meeting) (parts [3]meeting, count int) {
	a, b := m.a, m.b
	if a.Leaf() || !b.Leaf() && dividesFirst(b, a) {
		a, b = b, a
	}
	near, far := a.Left, a.Right
	// Ties are cut short if the first points meet first. Otherwise memory is best read in order.
	if w.bulk == nil && w.pts.Before(int(far.Summary.first), int(near.Summary.first)) {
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

// dividesFirst reports whether a is to be divided before b: classes part
// before space does, and then the wider goes first.
func dividesFirst(a, b *node) bool {
	switch {
	case a.IsUnion() != b.IsUnion():
		return a.IsUnion()
	case a.IsUnion():
		return a.Size > b.Size
	}
	widthA, widthB := a.Summary.width, b.Summary.width
	return widthA > widthB || widthA == widthB && a.Size > b.Size
}

// shareOut appends the parts of m, divided until they are small enough to share out.
func (w *walker) shareOut(dst []meeting, m meeting, size int32) []meeting {
	if noneMeet(w.pts, m.a.Summary.values, m.b.Summary.values) {
		return dst
	}
	if m.a.Size <= size || m.b.Size <= size || m.a.Leaf() || m.b.Leaf() {
		return append(dst, m)
	}
	parts, count := w.divide(m)
	for _, part := range parts[:count] {
		dst = w.shareOut(dst, part, size)
	}
	return dst
}

// meet visits the pairs of a meeting.
func (w *walker) meet(m meeting) {
	w.countWork(1)
	a, b := m.a.Summary.values, m.b.Summary.values
	if w.stopped || noneMeet(w.pts, a, b) {
		return
	}
	touching := math.Inf(1)
	if w.pts.Radii != nil {
		touching = w.pts.Radii.Touching(a.maxRadius, b.maxRadius)
	}
	if touching >= w.radius {
		w.meetWithinRadius(m)
		return
	}
	// These balls are smaller than those that set the radius.
	outer := w.radius
	w.setRadius(touching)
	if w.ball.Apart(m.a.Box, m.b.Box) <= 1 {
		w.meetWithinRadius(m)
	}
	w.setRadius(min(outer, w.sharedRadius()))
}

func (w *walker) meetWithinRadius(m meeting) {
	if w.sink.settles(w, m.a, m.b) {
		return
	}
	if m.b == w.single {
		m.a, m.b = m.b, m.a
	}
	// Where every leaf is wider than the radius, a point has few neighbours.
	// Searching for them beats pairing boxes, which in many dimensions all touch.
	sparse := m.a != m.b && !m.a.IsUnion() && !m.b.IsUnion() && w.ball.MissesGap(m.b.Summary.narrowest) &&
		(m.a == w.single || w.ball.MissesGap(m.a.Summary.width))
	searchable := sparse || m.a.Leaf() && m.b.Leaf()
	// A search cannot skip a subtree for its values, as single points can.
	if m.a != w.single && (!searchable || !allMeet(w.pts, m.a.Summary.values, m.b.Summary.values)) {
		for _, m := range [...]meeting{m, {m.b, m.a}} {
			if m.a.Leaf() && m.a.Summary.width > 4*m.b.Summary.width {
				w.meetEach(m.a, m.b)
				return
			}
		}
	}
	if searchable {
		w.searchEach(m.a, m.b)
		return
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
	if w.single == nil {
		w.single = &node{Size: 1, Body: new(kdtree.Body[summary])}
	}
	one, axes := w.single, len(leaf.Box)/2
	for i, slot := range leaf.Keys {
		if p := leaf.Coords[i*axes:][:axes]; w.ball.Apart(p, b.Box) <= 1 {
			one.Keys, one.Coords, one.Box = leaf.Keys[i:i+1], p, append(append(one.Box[:0], p...), p...)
			one.Summary = summary{values: one.Summary.values, first: slot, onePlace: true}
			if w.pts.Restricted() {
				one.Summary.values = rangesOf(w.pts, one.Keys, one.Summary.values)
			}
			w.meet(meeting{one, b})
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

// verdict reports whether all, or none, of the pairs between two subtrees
// surely count.
func (w *walker) verdict(a, b *node) (all, none bool) {
	valuesA, valuesB, sure := a.Summary.values, b.Summary.values, w.radius
	if w.pts.Radii != nil {
		sure = min(sure, w.pts.Radii.Touching(valuesA.minRadius, valuesB.minRadius))
	}
	if distance, ok := w.commonDistance(a, b); ok {
		return distance <= sure && allMeet(w.pts, valuesA, valuesB), distance > w.radius
	}
	// If all pairs count, neither subtree is more than twice the radius across.
	if max(a.Summary.width, b.Summary.width) <= 2*w.ball.Length() && w.pts.Encloses(sure, a.Box, b.Box) {
		return allMeet(w.pts, valuesA, valuesB), false
	}
	// Just past the radius, the ball's slack lets whole clusters through.
	return false, w.ball.Apart(a.Box, b.Box) > w.pts.NearEdge() && w.pts.LeastDistance(a.Box, b.Box) > w.radius
}
