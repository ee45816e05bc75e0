package join

import (
	"math"
	"math/bits"
	"slices"

	"github.com/cpdb/cpdb/internal/space"
)

// A ranker shows all the points around a leaf to a ranking of the leaf's own.
type ranker struct {
	ranking space.Ranking
	middle  []float64 // of the leaf
	// Every point within reach of the leaf has been shown, or will be, except to those left out.
	reach   space.Ball
	leftOut uint64
	// enough is a length past which nothing can rank.
	enough float64

	// These are by the number of a run.
	leaves []*node
	runs   []space.Leaf
	shown  []uint64
}

// ranks reports whether a ranking can serve the points of a leaf.
func (s *leafSeeker) ranks(leaf *node) bool {
	return s.depth() <= space.MaxRankingDepth && s.pts.Ranks() && !s.pts.Restricted() && leaf.Summary.width > 0
}

// depth allows for a point to find itself, and for the next after the k-th to show whether that is a close call.
func (s *leafSeeker) depth() int {
	if s.pts.Split > 0 {
		return s.k + 1
	}
	return s.k + 2
}

// Among even points, about one in 200 is further from its k-th neighbour than
// 1 + unusual/√k times what is typical.
const unusual = 2

// rank fills s.pairs with k places for each point of a leaf. It returns the
// points that need a search of their own, for which the last place is only a bound.
func (s *leafSeeker) rank(leaf, tree *node) (unsettled uint64) {
	s.ranking.Reset(s.pts.Space, leaf.Summary.panel, s.depth())
	s.leftOut, s.enough, s.leaves, s.runs, s.shown = 0, s.ball.Length(), s.leaves[:0], s.runs[:0], s.shown[:0]
	s.middle = s.middle[:0]
	for axis := range len(leaf.Box) / 2 {
		s.middle = append(s.middle, (leaf.Box[axis]+leaf.Box[len(leaf.Box)/2+axis])/2)
	}
	// What lies in the leaf's own box shows how far around it to look.
	if s.pts.Split > 0 {
		s.reach = s.pts.Ball(0)
		s.showAll(leaf, tree)
	} else {
		s.show(leaf, leaf, space.FirstBits(len(leaf.Keys)))
	}
	// A few lone points must not widen the search of all.
	s.enough = min(s.enough, (1+unusual/math.Sqrt(float64(s.k)))*s.ranking.Typical())
	s.reach = s.pts.BallOfLength(s.enough)
	s.showAll(leaf, tree)

	s.pairs = s.pts.AppendRanked(s.pairs[:0], &s.ranking, pointsOf(leaf), s.runs, s.k)
	return s.leftOut | s.ranking.Unsettled(s.ball.Length(), s.reach.Length())
}

// showAll goes through a subtree, near side first. It leaves out a part that is
// much denser than the leaf: few of the leaf's points want it, and those little of it.
func (s *leafSeeker) showAll(leaf, n *node) {
	switch {
	case n == leaf:
	case len(s.runs) == space.MaxRankedRuns || isMuchDenser(n, leaf):
		panel := leaf.Summary.panel
		s.leftOut |= panel.Near(n.Box, panel.Limits(s.reach.Length(), 0))
	case n.Leaf():
		panel := n.Summary.panel
		s.show(leaf, n, panel.Near(leaf.Box, panel.Limits(s.reach.Length(), 0)))
	default:
		near, far, _ := n.Sides(s.middle)
		s.showAll(leaf, near)
		if !s.reach.MissesGap(n.GapFromCut(leaf.Box)) && s.reach.Apart(leaf.Box, far.Box) <= 1 {
			s.showAll(leaf, far)
		}
	}
}

func isMuchDenser(n, leaf *node) bool {
	return n.Size > 2*space.MaxRun && n.Summary.width < leaf.Summary.width || n.Size > space.MaxRun/4 && n.Leaf() && 8*n.Summary.width < leaf.Summary.width
}

// show shows those of some points of another leaf that it has not yet.
func (s *leafSeeker) show(leaf, other *node, points uint64) {
	if points == 0 {
		return
	}
	run := slices.Index(s.leaves, other)
	if run < 0 {
		run = len(s.runs)
		s.leaves, s.runs, s.shown = append(s.leaves, other), append(s.runs, *pointsOf(other)), append(s.shown, 0)
	}
	points, s.shown[run] = points&^s.shown[run], points|s.shown[run]
	if points == 0 {
		return
	}
	s.countWork(bits.OnesCount64(points) * len(leaf.Keys))
	s.enough = min(s.enough, s.ranking.Show(other.Coords, points, run))
	if s.enough < s.reach.Length() {
		s.reach = s.pts.BallOfLength(s.enough)
	}
}
