package join

import (
	"context"

	"github.com/cpdb/cpdb/internal/parallel"
	"github.com/cpdb/cpdb/internal/space"
)

// leavesPerTask is how many neighbouring leaves a worker takes at once.
const leavesPerTask = 64

// Nearest finds, for each point of the first set, its k ≥ 1 nearest within
// radius. It calls found at most once for a point, from any goroutine, with
// the pairs in order and the point as I. They are valid until found returns.
//
// The points go leaf by leaf, so that what one has read is in cache for the
// next, and a leaf's points share most of their way through the tree.
func (j *Join) Nearest(ctx context.Context, k int, radius float64, found func(i int, pairs []space.Pair)) error {
	first, second, ok := j.buildTrees(ctx, allSlots(j.pts.Len()).slots())
	if !ok {
		return ctx.Err()
	}
	leaves := first.Leaves(nil)
	workers := perWorker(j, func() *leafSeeker { return &leafSeeker{seeker: j.newSeeker(meter{ctx: ctx}, radius), k: k} })
	parallel.Tasks(ctx, len(workers), (len(leaves)+leavesPerTask-1)/leavesPerTask, func(worker, task int) {
		s := workers[worker]
		for _, leaf := range leaves[task*leavesPerTask : min((task+1)*leavesPerTask, len(leaves))] {
			s.aimAll(leaf)
			s.seekAll(leaf, second)
			s.report(found)
		}
	})
	for _, s := range workers {
		j.distances.Add(s.looked)
	}
	return ctx.Err()
}

// A leafSeeker runs the probes of all the points of one leaf together.
type leafSeeker struct {
	*seeker
	k      int
	probes []probe
}

func (s *leafSeeker) aimAll(leaf *node) {
	s.probes = s.probes[:cap(s.probes)]
	for len(s.probes) < len(leaf.Keys) {
		s.probes = append(s.probes, probe{})
	}
	s.probes = s.probes[:len(leaf.Keys)]
	axes := len(leaf.Box) / 2
	for i, slot := range leaf.Keys {
		pr := &s.probes[i]
		if pr.best == nil {
			pr.best = space.NewBest(s.pts, s.k)
		}
		s.aim(pr, slot, leaf.Coords[i*axes:][:axes])
	}
}

// seekAll goes down once to where the leaf lies. On the way back up, one test
// of the leaf's box rules out most of the other sides for all its points.
func (s *leafSeeker) seekAll(leaf, n *node) {
	if n.Leaf() || n.Summary.onePlace {
		s.seekEach(n)
		return
	}
	near, far, _ := n.Sides(leaf.Coords)
	if noneMeet(s.pts, leaf.Summary.values, near.Summary.values) {
		near, far = far, near
	}
	if noneMeet(s.pts, leaf.Summary.values, near.Summary.values) {
		return
	}
	s.seekAll(leaf, near)
	if s.widestBall().Apart(leaf.Box, far.Box) <= 1 && !noneMeet(s.pts, leaf.Summary.values, far.Summary.values) {
		s.seekEach(far)
	}
}

func (s *leafSeeker) seekEach(n *node) {
	for i := range s.probes {
		s.seek(&s.probes[i], n)
	}
}

func (s *leafSeeker) widestBall() space.Ball {
	widest := &s.probes[0]
	for i := range s.probes {
		if s.probes[i].radius > widest.radius {
			widest = &s.probes[i]
		}
	}
	return widest.ball
}

func (s *leafSeeker) report(found func(i int, pairs []space.Pair)) {
	for p := range s.probes {
		i, best := int(s.probes[p].slot), s.probes[p].best
		// Pairs that share an end rank as their other ends do, whichever way round they are.
		pairs := best.Drain()
		for at := range pairs {
			if pair := &pairs[at]; pair.I != i {
				pair.I, pair.J = i, pair.I
			}
		}
		found(i, pairs)
	}
}
