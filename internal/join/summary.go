package join

import (
	"slices"

	"github.com/cpdb/cpdb/internal/space"
)

// A summary lets a walk deal with a whole subtree at once.
type summary struct {
	parent    *node
	values    *valueRanges // nil unless the points are restricted
	panel     *space.Panel // of a leaf's points
	width     float64      // the longest side of its box
	narrowest float64      // the least width of a leaf
	first     uint32       // the point that sorts first
	onePlace  bool         // all its points are at distance 0
	united    bool         // Groups knows all its points to be in one group
}

// valueRanges bound the values of a subtree's points.
type valueRanges struct {
	keys                 []space.KeyRange // by condition
	minRadius, maxRadius float64
}

// summarize sums up a node that is not empty, from its points or its children's summaries.
func (j *Join) summarize(n *node) {
	s := &n.Summary
	s.width = space.Width(n.Box)
	s.onePlace = s.width == 0
	if n.Leaf() {
		s.narrowest = s.width
		j.chooseFirst(s, n.Keys)
		if j.pts.Restricted() {
			s.values = rangesOf(&j.pts, n.Keys, s.values)
		}
		return
	}
	n.Left.Summary.parent, n.Right.Summary.parent = n, n
	left, right := &n.Left.Summary, &n.Right.Summary
	switch { // an empty child has no say
	case n.Left.Size == 0:
		left = right
	case n.Right.Size == 0:
		right = left
	}
	s.narrowest = min(left.narrowest, right.narrowest)
	s.onePlace = s.onePlace && left.onePlace && right.onePlace
	j.chooseFirst(s, []uint32{left.first, right.first})
	if j.pts.Restricted() {
		s.values = left.values.union(right.values, s.values)
	}
}

// chooseFirst sets s.first, and clears s.onePlace if the slots, though they
// share an embedding, are not at one place.
func (j *Join) chooseFirst(s *summary, slots []uint32) {
	if s.onePlace && !j.pts.Flat() {
		s.onePlace = !slices.ContainsFunc(slots[1:], func(slot uint32) bool { return j.comparePlaces(slot, slots[0]) != 0 })
	}
	s.first = j.pts.First(slots)
}

// rangesOf returns the ranges of some points' values, in reuse unless that is nil.
func rangesOf(pts *space.Points, slots []uint32, reuse *valueRanges) *valueRanges {
	r := reuse.orNew(len(pts.Conditions))
	for c := range r.keys {
		keys := pts.Conditions[c].Keys
		lo, hi := keys[slots[0]], keys[slots[0]]
		for _, slot := range slots[1:] {
			lo, hi = min(lo, keys[slot]), max(hi, keys[slot])
		}
		r.keys[c] = space.KeyRange{Lo: lo, Hi: hi}
	}
	if pts.Radii != nil {
		radii := pts.Radii.Of
		r.minRadius, r.maxRadius = radii[slots[0]], radii[slots[0]]
		for _, slot := range slots[1:] {
			r.minRadius, r.maxRadius = min(r.minRadius, radii[slot]), max(r.maxRadius, radii[slot])
		}
	}
	return r
}

// union returns the ranges of both, in reuse unless that is nil.
func (r *valueRanges) union(other, reuse *valueRanges) *valueRanges {
	both := reuse.orNew(len(r.keys))
	for c := range both.keys {
		both.keys[c] = r.keys[c].Union(other.keys[c])
	}
	both.minRadius, both.maxRadius = min(r.minRadius, other.minRadius), max(r.maxRadius, other.maxRadius)
	return both
}

func (r *valueRanges) orNew(conditions int) *valueRanges {
	if r == nil {
		return &valueRanges{keys: make([]space.KeyRange, conditions)}
	}
	return r
}

// noneMeet reports whether some condition surely fails for every pair between a and b.
func noneMeet(pts *space.Points, a, b *valueRanges) bool {
	for c := range pts.Conditions {
		if pts.Conditions[c].HoldsForNone(a.keys[c], b.keys[c]) {
			return true
		}
	}
	return false
}

// allMeet reports whether every condition surely holds for every pair between a and b.
func allMeet(pts *space.Points, a, b *valueRanges) bool {
	for c := range pts.Conditions {
		if !pts.Conditions[c].HoldsForAll(a.keys[c], b.keys[c]) {
			return false
		}
	}
	return true
}
