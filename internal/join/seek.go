package join

import (
	"context"
	"math/bits"

	"github.com/cpdb/cpdb/internal/space"
)

// A probe is one point's search of a tree for the k nearest that it pairs with.
type probe struct {
	slot   uint32
	p      []float64    // its embedding
	values *valueRanges // its own; nil unless the points are restricted
	found  []neighbor
	// Once k are found, a point must rank before the last of them: be nearer than
	// radius, or as near and sort before last. Until then last is −1.
	radius float64
	last   int
	ball   space.Ball // of the radius, as it was after the last leaf
}

// A seeker runs one worker's probes.
type seeker struct {
	meter
	pts      *space.Points
	k        int
	radius   float64 // at which each probe starts
	ball     space.Ball
	nearEdge float64
	box      []float64
	_        cacheLine
}

func (j *Join) newSeeker(ctx context.Context, k int, radius float64) *seeker {
	return &seeker{
		meter: meter{ctx: ctx}, pts: &j.pts, k: k, radius: radius, ball: j.pts.Ball(radius), nearEdge: j.pts.NearEdge(),
	}
}

// aim starts a probe afresh from a point.
func (s *seeker) aim(pr *probe, slot uint32, embedding []float64) {
	pr.slot, pr.p, pr.found = slot, embedding, pr.found[:0]
	pr.radius, pr.last, pr.ball = s.radius, -1, s.ball
	if s.pts.Restricted() {
		pr.values = rangesOf(s.pts, []uint32{slot}, pr.values)
	}
}

// seek runs a probe through a subtree.
func (s *seeker) seek(pr *probe, n *node) {
	if n.Size == 0 || s.stopped {
		return
	}
	apart := pr.ball.Apart(pr.p, n.Box)
	if apart > 1 || pr.values != nil && s.restrictedFrom(pr, n) {
		return
	}
	if n.Summary.onePlace {
		s.seekAtOnePlace(pr, n, s.pts.Distance(int(pr.slot), int(n.Summary.first)))
		return
	}
	// At the edge of the ball all that is left may be ties, which the order of
	// points decides. Following it keeps a mass of them from being enumerated.
	atEdge := s.k < all && apart > s.nearEdge
	if atEdge && !s.wants(pr, n.Summary.first, s.leastDistance(pr, n)) {
		return
	}
	if n.Leaf() {
		s.scan(pr, n)
		return
	}
	near, far, gap := n.Sides(pr.p)
	if atEdge || n.IsUnion() {
		near, far = s.inOrder(n)
		gap = 0
	}
	s.seek(pr, near)
	if !pr.ball.MissesGap(gap) {
		s.seek(pr, far)
	}
}

// seekAtOnePlace is seek for coincident points, among which only the order matters.
func (s *seeker) seekAtOnePlace(pr *probe, n *node, distance float64) {
	s.countWork(1)
	if n.Size == 0 || !s.wants(pr, n.Summary.first, distance) || pr.values != nil && s.restrictedFrom(pr, n) {
		return
	}
	if !n.Leaf() {
		earlier, later := s.inOrder(n)
		s.seekAtOnePlace(pr, earlier, distance)
		s.seekAtOnePlace(pr, later, distance)
		return
	}
	s.countWork(len(n.Keys))
	for _, slot := range n.Keys {
		if s.wants(pr, slot, distance) && s.mayPair(pr, slot) {
			s.take(pr, neighbor{distance, slot})
		}
	}
	s.refitBall(pr)
}

// inOrder returns a node's children, the one that holds the first point first.
func (s *seeker) inOrder(n *node) (earlier, later *node) {
	if s.pts.Before(int(n.Right.Summary.first), int(n.Left.Summary.first)) {
		return n.Right, n.Left
	}
	return n.Left, n.Right
}

// restrictedFrom reports whether the conditions or the radii rule out a whole subtree.
func (s *seeker) restrictedFrom(pr *probe, n *node) bool {
	if noneMeet(s.pts, pr.values, n.Summary.values) {
		return true
	}
	radii := s.pts.Radii
	if radii == nil {
		return false
	}
	touching := radii.Touching(pr.values.maxRadius, n.Summary.values.maxRadius)
	return touching < pr.radius/2 && s.pts.Ball(touching).Apart(pr.p, n.Box) > 1 // else the probe's own ball will do
}

func (s *seeker) leastDistance(pr *probe, n *node) float64 {
	s.countWork(1)
	s.box = append(append(s.box[:0], pr.p...), pr.p...)
	return s.pts.LeastDistance(s.box, n.Box)
}

// scan runs a probe through a leaf. While the ball is too wide to rule much out,
// it is fitted anew after each neighbour.
func (s *seeker) scan(pr *probe, leaf *node) {
	s.countWork(len(leaf.Keys))
	panel, radius := leaf.Summary.panel, pr.radius
	near, _ := panel.Sift(pr.p, len(leaf.Keys), panel.Limits(pr.ball.Length(), 0))
	for near != 0 {
		at := bits.TrailingZeros64(near)
		if s.mayPair(pr, leaf.Keys[at]) {
			s.try(pr, leaf, at)
		}
		near &= near - 1
		if pr.radius < 0.8*radius && bits.OnesCount64(near) > 4 {
			maybe, _ := panel.Sift(pr.p, len(leaf.Keys), panel.Limits(s.pts.Length(pr.radius), 0))
			near, radius = near&maybe, pr.radius
		}
	}
	s.refitBall(pr)
}

// try measures one point of a leaf, and takes it if it is wanted.
func (s *seeker) try(pr *probe, leaf *node, at int) {
	slot := leaf.Keys[at]
	if distance := s.pts.DistanceOf(int(pr.slot), int(slot), pr.p, leaf.Coords[at*len(pr.p):]); s.wants(pr, slot, distance) {
		s.take(pr, neighbor{distance, slot})
	}
}

// refitBall shrinks a probe's ball to its radius.
func (s *seeker) refitBall(pr *probe) {
	if pr.last >= 0 {
		pr.ball = s.pts.Ball(pr.radius)
	}
}

func (s *seeker) mayPair(pr *probe, slot uint32) bool {
	return slot != pr.slot && (pr.values == nil || s.pts.MeetConditions(int(pr.slot), int(slot)))
}
