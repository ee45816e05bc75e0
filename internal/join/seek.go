package join

import (
	"math/bits"

	"github.com/cpdb/cpdb/internal/space"
)

// A probe is one point's search of a tree for the points that it pairs with.
type probe struct {
	slot   uint32
	p      []float64    // its embedding
	values *valueRanges // its own; nil unless the points are restricted
	radius float64      // falls as best fills
	ball   space.Ball

	// What it finds goes to best, or if that is nil, to all.
	best *space.Best
	all  []uint32
	last int // once best is full, the other end of its last pair; else −1
}

// A seeker runs one worker's probes.
type seeker struct {
	meter
	pts      *space.Points
	radius   float64 // at which each probe starts
	ball     space.Ball
	nearEdge float64
	box      []float64
	_        cacheLine
}

func (j *Join) newSeeker(m meter, radius float64) *seeker {
	return &seeker{meter: m, pts: &j.pts, radius: radius, ball: j.pts.Ball(radius), nearEdge: j.pts.NearEdge()}
}

// aim starts a probe afresh from a point.
func (s *seeker) aim(pr *probe, slot uint32, embedding []float64) {
	pr.slot, pr.p, pr.radius, pr.ball, pr.all = slot, embedding, s.radius, s.ball, pr.all[:0]
	pr.last = -1
	if pr.best != nil {
		pr.best.Reset()
	}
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
	atEdge := pr.best != nil && apart > s.nearEdge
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
			s.take(pr, slot, distance)
		}
	}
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

func (s *seeker) scan(pr *probe, leaf *node) {
	s.countWork(len(leaf.Keys))
	for near := pr.ball.Sift(pr.p, leaf.Coords); near != 0; near &= near - 1 {
		at := bits.TrailingZeros64(near)
		slot, rest, radius := leaf.Keys[at], leaf.Coords[at*len(pr.p):], pr.radius
		if !s.mayPair(pr, slot) {
			continue
		}
		if distance := s.pts.DistanceOf(int(pr.slot), int(slot), pr.p, rest); s.wants(pr, slot, distance) {
			s.take(pr, slot, distance)
		}
		if pr.radius < radius && near&(near-1) != 0 {
			near &= (pr.ball.Sift(pr.p, rest) | 1) << at
		}
	}
}

func (s *seeker) mayPair(pr *probe, slot uint32) bool {
	return slot != pr.slot && s.pts.MeetConditions(int(pr.slot), int(slot))
}

// wants reports whether a point at the given distance would make a difference.
func (s *seeker) wants(pr *probe, slot uint32, distance float64) bool {
	return distance < pr.radius || distance == pr.radius && (pr.last < 0 || s.pts.Before(int(slot), pr.last))
}

func (s *seeker) take(pr *probe, slot uint32, distance float64) {
	i, j := int(pr.slot), int(slot)
	switch {
	case !s.pts.Touch(i, j, distance):
	case pr.best == nil:
		pr.all = append(pr.all, slot)
	case pr.best.Offer(i, j, distance) && pr.best.Full():
		last := pr.best.Pairs()[0]
		pr.last = last.I + last.J - i
		if last.Distance < pr.radius {
			pr.radius, pr.ball = last.Distance, s.pts.Ball(last.Distance)
		}
	}
}
