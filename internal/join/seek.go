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
	// Where all that is left may be ties, as among coincident points, the order
	// of points decides. Following it keeps a mass of ties from being enumerated.
	tied := pr.best != nil && (n.Summary.onePlace || apart > s.nearEdge)
	if tied && s.cannotImprove(pr, n) {
		return
	}
	if n.Leaf() {
		s.scan(pr, n)
		return
	}
	near, far, gap := n.Sides(pr.p)
	if pr.ball.MissesGap(gap) {
		s.seek(pr, near)
		return
	}
	if (tied || n.IsUnion()) && s.pts.Before(int(far.Summary.first), int(near.Summary.first)) {
		near, far = far, near
	}
	s.seek(pr, near)
	s.seek(pr, far)
}

// restrictedFrom reports whether the conditions or the radii rule out a whole subtree.
func (s *seeker) restrictedFrom(pr *probe, n *node) bool {
	if noneMeet(s.pts, pr.values, n.Summary.values) {
		return true
	}
	radii := s.pts.Radii
	return radii != nil && s.pts.Ball(radii.Touching(pr.values.maxRadius, n.Summary.values.maxRadius)).Apart(pr.p, n.Box) > 1
}

// cannotImprove reports whether the best conceivable pair with a subtree would not be kept.
func (s *seeker) cannotImprove(pr *probe, n *node) bool {
	s.countWork(1)
	var least float64
	if n.Summary.onePlace {
		least = s.pts.Distance(int(pr.slot), int(n.Summary.first))
	} else {
		s.box = append(append(s.box[:0], pr.p...), pr.p...)
		least = s.pts.LeastDistance(s.box, n.Box)
	}
	return least > pr.radius || !pr.best.Admits(int(pr.slot), int(n.Summary.first), least)
}

func (s *seeker) scan(pr *probe, leaf *node) {
	s.countWork(len(leaf.Keys))
	i, axes := int(pr.slot), len(pr.p)
	for near := pr.ball.Sift(pr.p, leaf.Coords); near != 0; {
		at := bits.TrailingZeros64(near)
		near &= near - 1
		j := int(leaf.Keys[at])
		if j == i || !s.pts.MeetConditions(i, j) || pr.radius == 0 && pr.best != nil && !pr.best.Admits(i, j, 0) {
			continue
		}
		distance := s.pts.DistanceOf(i, j, pr.p, leaf.Coords[at*axes:])
		switch {
		case distance > pr.radius || !s.pts.Touch(i, j, distance):
		case pr.best == nil:
			pr.all = append(pr.all, uint32(j))
		case pr.best.Offer(i, j, distance) && pr.best.Bound() < pr.radius:
			pr.radius = pr.best.Bound()
			pr.ball = s.pts.Ball(pr.radius)
			near &= pr.ball.Sift(pr.p, leaf.Coords[at*axes:]) << at
		}
	}
}
