package classic

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cpdb/cpdb/internal/space"
)

const stepsPerCheck = 256

// A cancelCheck notices a canceled context without asking it at every step.
type cancelCheck struct {
	ctx   context.Context
	steps uint
	err   error
}

// canceled counts a step of work and reports whether the context has ended.
func (w *cancelCheck) canceled() bool {
	w.steps++
	if w.steps%stepsPerCheck == 1 {
		return w.canceledNow()
	}
	return w.err != nil
}

// canceledNow is for long steps: it always asks.
func (w *cancelCheck) canceledNow() bool {
	if w.err == nil {
		w.err = w.ctx.Err()
	}
	return w.err != nil
}

// A search is one run of an algorithm. Its δ is the distance of the kth best
// pair so far, and +Inf until there are k.
//
// Algorithms find candidates by the points' embeddings, and leave the decision
// to compare. That is how they cover the globe, and every Lp, alike.
type search struct {
	cancelCheck
	pts        *space.Points
	n, k, axes int
	embeddings []float64
	rng        *rand.Rand
	best       *space.Best
	work       Work

	// span is δ as it shows along an axis, with slack for rounding: two points
	// further apart than this along any axis are further apart than δ.
	span float64
	// sawEveryPair means that best is final even if δ is 0.
	sawEveryPair bool
}

func newSearch(ctx context.Context, pts *space.Points, k int, seed uint64) *search {
	s := &search{
		cancelCheck: cancelCheck{ctx: ctx},
		pts:         pts, n: pts.Len(), k: k, axes: pts.Axes(),
		embeddings: pts.Coords,
		rng:        rand.New(rand.NewPCG(seed, 1)),
		best:       space.NewBest(pts, k),
		span:       math.Inf(1),
	}
	if !pts.Flat() {
		var room space.Scratch
		s.embeddings = make([]float64, s.n*s.axes)
		for i := 0; i < s.n && !s.canceled(); i++ {
			copy(s.at(i), pts.Embed(&room, pts.At(i)))
		}
	}
	return s
}

// at returns the embedding of point i.
func (s *search) at(i int) []float64 { return s.embeddings[i*s.axes : (i+1)*s.axes] }

func (s *search) coord(i, axis int) float64 { return s.embeddings[i*s.axes+axis] }

func (s *search) delta() float64 { return s.best.Bound() }

// over reports whether the algorithm should stop: δ is 0, or the caller has given up.
func (s *search) over() bool { return s.canceled() || s.delta() == 0 }

// compare computes one distance and keeps the pair if it is among the best.
// Unless k is 1, no pair may be compared twice.
func (s *search) compare(i, j int) {
	if s.over() {
		return
	}
	s.work.Distances++
	if s.best.Offer(i, j, s.pts.Distance(i, j)) {
		s.span = s.pts.Span(s.delta())
	}
}

// compareAll compares every pair of the given points.
func (s *search) compareAll(points []int) {
	for i := 1; i < len(points) && !s.over(); i++ {
		for _, earlier := range points[:i] {
			s.compare(earlier, points[i])
		}
	}
}

func (s *search) answer() ([]space.Pair, error) {
	if s.delta() == 0 && !s.sawEveryPair {
		if pairs := s.coincident(); s.err == nil {
			return pairs, nil
		}
		return nil, s.err
	}
	return s.best.Sorted(s.ctx)
}

// coincident returns the first k pairs at distance 0, given that there are k.
func (s *search) coincident() []space.Pair {
	byRank := func(i, j int) int {
		if s.pts.Before(i, j) {
			return -1
		}
		return 1
	}
	byPlace := func(i, j int) int { return s.pts.ComparePlaces(s.pts.At(i), s.pts.At(j)) }
	order := sorted(s, s.all(), func(i, j int) int { return cmp.Or(byPlace(i, j), byRank(i, j)) })

	// next links each point to the one after it at its site.
	next := slices.Repeat([]int{-1}, s.n)
	for i := 1; i < s.n && !s.canceled(); i++ {
		if byPlace(order[i-1], order[i]) == 0 {
			next[order[i-1]] = order[i]
		}
	}
	pairs := make([]space.Pair, 0, s.k)
	for _, i := range sorted(s, s.all(), byRank) {
		for j := next[i]; j >= 0 && len(pairs) < s.k; j = next[j] {
			pairs = append(pairs, space.Pair{I: i, J: j})
		}
	}
	return pairs
}

// all returns the index of every point.
func (s *search) all() []int {
	points := make([]int, s.n)
	for i := range points {
		points[i] = i
	}
	return points
}

// sorted sorts items in place. Once the search is canceled they all compare equal, which ends the sort early.
func sorted[T any](s *search, items []T, compare func(a, b T) int) []T {
	slices.SortFunc(items, func(a, b T) int {
		if s.canceled() {
			return 0
		}
		return compare(a, b)
	})
	return items
}
