package classic

import (
	"context"
	"iter"

	"github.com/cpdb/cpdb/internal/space"
)

// brute computes the distance of every pair, with no shortcut at all.
func brute(s *search) {
	for pair := range everyPair(s.pts, &s.cancelCheck, &s.work) {
		s.best.Offer(pair.I, pair.J, pair.Distance)
	}
	s.sawEveryPair = true
}

// PairsWithin yields, by brute force, each pair at most eps apart, until yield returns false.
func PairsWithin(ctx context.Context, pts space.Points, eps float64, yield func(space.Pair) bool) (Work, error) {
	w, work := cancelCheck{ctx: ctx}, Work{}
	for pair := range everyPair(&pts, &w, &work) {
		if pair.Distance <= eps && !yield(pts.Pair(pair.I, pair.J, pair.Distance)) {
			break
		}
	}
	return work, w.err
}

// everyPair yields the pairs that count.
func everyPair(pts *space.Points, w *cancelCheck, work *Work) iter.Seq[space.Pair] {
	return func(yield func(space.Pair) bool) {
		n := pts.Len()
		for i := 0; i < n && (pts.Split == 0 || i < pts.Split); i++ {
			for j := max(i+1, pts.Split); j < n; j++ {
				if w.canceled() {
					return
				}
				work.Distances++
				distance := pts.Distance(i, j)
				if pts.MeetConditions(i, j) && pts.Touch(i, j, distance) && !yield(space.Pair{I: i, J: j, Distance: distance}) {
					return
				}
			}
		}
	}
}
