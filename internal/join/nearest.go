package join

import (
	"context"
	"math/bits"
	"slices"

	"github.com/cpdb/cpdb/internal/huge"
	"github.com/cpdb/cpdb/internal/parallel"
	"github.com/cpdb/cpdb/internal/prefetch"
	"github.com/cpdb/cpdb/internal/space"
)

// A pairType is space.Pair, or a public type like it.
type pairType interface {
	~struct {
		I, J     int
		Distance float64
	}
}

// leavesPerTask is how many neighbouring leaves a worker takes at once.
const leavesPerTask = 64

// Nearest returns, for each point I of the first set in order, its k ≥ 1 nearest
// J within radius, in order. J counts from the start of its own set.
//
// The points go leaf by leaf, so that what one has read is in cache for the
// next, and a leaf's points share most of their way through the tree.
func Nearest[P pairType](ctx context.Context, j *Join, k int, radius float64) ([]P, error) {
	j.Embedded() // all are needed, and come faster together
	first, second, ok := j.buildTrees(ctx, allSlots(j.pts.Len()).slots())
	if !ok {
		return nil, ctx.Err()
	}
	leaves, answer := first.Leaves(nil), huge.Make[P](k*j.pts.FirstLen())
	workers, found := perWorker(j, func() *leafSeeker { return &leafSeeker{seeker: j.newSeeker(ctx, k, radius)} }), 0
	parallel.Tasks(ctx, len(workers), (len(leaves)+leavesPerTask-1)/leavesPerTask, func(worker, task int) {
		for _, leaf := range leaves[task*leavesPerTask : min((task+1)*leavesPerTask, len(leaves))] {
			answerLeaf(workers[worker], leaf, second, answer)
		}
	})
	for _, s := range workers {
		j.distances.Add(s.looked)
		found += s.found
	}
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case found == len(answer):
		return answer, nil
	}
	kept := answer[:0]
	for at, pair := range answer {
		if space.Pair(pair).J >= 0 && !j.pts.HasBlank(at/k) {
			kept = append(kept, pair)
		}
	}
	return slices.Clip(kept), nil
}

// answerLeaf writes the neighbours of a leaf's points to their k places each.
func answerLeaf[P pairType](s *leafSeeker, leaf, tree *node, answer []P) {
	for _, slot := range leaf.Keys {
		prefetch.Run(&answer[int(slot)*s.k], min(s.k, 16))
	}
	s.fillPlaces(leaf, tree)
	for i, slot := range leaf.Keys {
		places := answer[int(slot)*s.k:][:s.k]
		for rank, pair := range s.pairs[i*s.k:][:len(places)] {
			pair.J -= s.pts.Split
			places[rank] = P(pair)
			if pair.J >= 0 {
				s.found++
			}
		}
	}
}

// A leafSeeker finds the neighbours of all the points of one leaf together.
type leafSeeker struct {
	*seeker
	ranker
	probes [space.MaxRun]probe
	widest space.Ball   // of any probe that is running
	pairs  []space.Pair // k places for each point; J is −1 in one that is empty
	found  int
}

// fillPlaces fills s.pairs. A ranking, where there is one, settles most points
// and narrows the search for the others.
func (s *leafSeeker) fillPlaces(leaf, tree *node) {
	axes, ranked, unsettled := len(leaf.Box)/2, s.ranks(leaf), space.FirstBits(len(leaf.Keys))
	if ranked {
		unsettled = s.rank(leaf, tree)
		s.orderPlaces()
	} else {
		s.pairs = slices.Grow(s.pairs[:0], s.k*len(leaf.Keys))[:s.k*len(leaf.Keys)]
	}
	if unsettled == 0 {
		return
	}
	for points := unsettled; points != 0; points &= points - 1 {
		i := bits.TrailingZeros64(points)
		pr := &s.probes[i]
		s.aim(pr, leaf.Keys[i], leaf.Coords[i*axes:][:axes])
		if bound := s.pairs[(i+1)*s.k-1].Distance; ranked && bound < pr.radius {
			pr.radius, pr.ball = bound, s.pts.Ball(bound)
		}
	}
	s.fitWidest(unsettled)
	s.seekAll(leaf, unsettled, tree)
	for points := unsettled; points != 0; points &= points - 1 {
		i := bits.TrailingZeros64(points)
		places, found := s.pairs[i*s.k:][:s.k], s.nearest(&s.probes[i])
		for rank := range places {
			places[rank] = space.Pair{I: int(leaf.Keys[i]), J: -1}
			if rank < len(found) {
				places[rank].J, places[rank].Distance = int(found[rank].slot), found[rank].distance
			}
		}
	}
}

// orderPlaces sorts each point's ranked pairs exactly, and empties the places past the radius.
func (s *leafSeeker) orderPlaces() {
	for start := 0; start < len(s.pairs); start += s.k {
		places := s.pairs[start : start+s.k]
		for i := 1; i < len(places); i++ {
			for at := i; at > 0 && places[at].Distance <= places[at-1].Distance && places[at].J >= 0 && s.pts.Precedes(places[at], places[at-1]); at-- {
				places[at], places[at-1] = places[at-1], places[at]
			}
		}
		for i := len(places) - 1; i >= 0 && places[i].Distance > s.radius; i-- {
			places[i].J = -1
		}
	}
}

// seekAll goes down once to where the leaf lies. On the way back up, one test
// of the leaf's box rules out most of the other sides for all its points, and
// one of its panel most of the points for the rest.
func (s *leafSeeker) seekAll(leaf *node, points uint64, n *node) {
	if n.Leaf() || n.Summary.onePlace {
		s.seekEach(points, n)
		s.fitWidest(points)
		return
	}
	near, far, _ := n.Sides(leaf.Coords)
	if noneMeet(s.pts, leaf.Summary.values, near.Summary.values) {
		near, far = far, near
	}
	if noneMeet(s.pts, leaf.Summary.values, near.Summary.values) {
		return
	}
	s.seekAll(leaf, points, near)
	if s.widest.Apart(leaf.Box, far.Box) <= 1 && !noneMeet(s.pts, leaf.Summary.values, far.Summary.values) {
		panel := leaf.Summary.panel
		s.seekEach(points&panel.Near(far.Box, panel.Limits(s.widest.Length(), 0)), far)
		s.fitWidest(points)
	}
}

func (s *leafSeeker) seekEach(points uint64, n *node) {
	for ; points != 0; points &= points - 1 {
		s.seek(&s.probes[bits.TrailingZeros64(points)], n)
	}
}

func (s *leafSeeker) fitWidest(points uint64) {
	s.widest = s.probes[bits.TrailingZeros64(points)].ball
	for ; points != 0; points &= points - 1 {
		if ball := s.probes[bits.TrailingZeros64(points)].ball; ball.Length() > s.widest.Length() {
			s.widest = ball
		}
	}
}
