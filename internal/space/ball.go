package space

import "math"

// A Ball rules out embeddings that are surely more than some radius apart.
// It measures gaps in units of that radius, so overflow and underflow both err
// on the right side. A box is its low corner followed by its high corner.
type Ball struct {
	length, scale float64
	norm          norm
}

// Ball returns the filter for the given radius, which may be 0 or +Inf.
func (s *Space) Ball(radius float64) Ball { return s.BallOfLength(s.Length(radius)) }

// A Scope is a radius with its span and its ball, which on a sphere each cost a sine.
type Scope struct {
	Radius, Span float64
	Ball         Ball
}

// Scope returns the scope of a radius, which may be 0 or +Inf.
func (s *Space) Scope(radius float64) Scope {
	span := s.Span(radius)
	return Scope{radius, span, s.BallOfLength(span * s.norm.longest)}
}

// Length returns a length between embeddings past which their points are surely not within radius.
func (s *Space) Length(radius float64) float64 { return s.Span(radius) * s.norm.longest }

// BallOfLength returns the filter for a length that is at least Length(0).
func (s *Space) BallOfLength(length float64) Ball {
	scale := 1 / length
	if scale < tiny {
		scale = 0
	}
	return Ball{length, scale, s.norm.norm}
}

// Length returns the length between embeddings past which the ball rules them out.
func (b Ball) Length() float64 { return b.length }

// MissesGap reports whether a gap along one axis already rules a pair out.
func (b Ball) MissesGap(gap float64) bool { return math.Abs(gap)*b.scale > 1 }

// Misses reports whether p and q are surely not within the radius.
func (b Ball) Misses(p, q []float64) bool { return b.Sift(p, q) == 0 }

// MaxRun is the most embeddings that Sift takes at once.
const MaxRun = 64

// Sift returns a bit for each embedding in the flat run, set if it may be
// within the radius of p.
func (b Ball) Sift(p, run []float64) (near uint64) {
	switch {
	case b.norm != normL2:
		return b.siftAnyNorm(p, run)
	case len(p) != 2:
		return b.siftEuclidean(p, run)
	}
	px, py := p[0], p[1]
	for end := len(run); end >= 2; end -= 2 {
		x, y := (run[end-2]-px)*b.scale, (run[end-1]-py)*b.scale
		near = near<<1 | inside(x*x+y*y)
	}
	return near
}

// inside compiles to no branch.
func inside(measure float64) uint64 {
	if measure <= 1 {
		return 1
	}
	return 0
}

func (b Ball) siftAnyNorm(p, run []float64) (near uint64) {
	for start := len(run) - len(p); start >= 0; start -= len(p) {
		measure := 0.0
		for axis, x := range run[start:][:len(p)] {
			measure = b.norm.add(measure, (x-p[axis])*b.scale)
		}
		near = near<<1 | inside(measure)
	}
	return near
}

// siftEuclidean takes four axes at a time, and gives a point up once it is out.
func (b Ball) siftEuclidean(p, run []float64) (near uint64) {
	for start := len(run) - len(p); start >= 0; start -= len(p) {
		q, measure, axis := run[start:][:len(p)], 0.0, 0
		for ; axis+4 <= len(p) && measure <= 1; axis += 4 {
			p, q := (*[4]float64)(p[axis:axis+4]), (*[4]float64)(q[axis:axis+4])
			w, x := (q[0]-p[0])*b.scale, (q[1]-p[1])*b.scale
			y, z := (q[2]-p[2])*b.scale, (q[3]-p[3])*b.scale
			measure += (w*w + x*x) + (y*y + z*z)
		}
		for axis = len(p) &^ 3; axis < len(p); axis++ {
			gap := (q[axis] - p[axis]) * b.scale
			measure += gap * gap
		}
		near = near<<1 | inside(measure)
	}
	return near
}

// Apart measures the gap between two boxes. It grows with the gap, and above 1
// no point of one is within the radius of a point of the other. A point may
// stand for the first box.
func (b Ball) Apart(first, second []float64) float64 {
	axes := len(second) / 2
	lo, hi := first[:axes], first[len(first)-axes:][:axes]
	otherLo, otherHi := second[:axes], second[axes:][:axes]
	measure := 0.0
	if b.norm == normL2 {
		for i := range lo {
			gap := minusGap(lo[i], hi[i], otherLo[i], otherHi[i]) * b.scale
			measure += gap * gap
		}
		return measure
	}
	for i := range lo {
		measure = b.norm.add(measure, minusGap(lo[i], hi[i], otherLo[i], otherHi[i])*b.scale)
	}
	return measure
}

// minusGap returns minus the gap between two intervals, or 0 if they meet.
func minusGap(lo, hi, otherLo, otherHi float64) float64 { return min(hi-otherLo, otherHi-lo, 0) }
