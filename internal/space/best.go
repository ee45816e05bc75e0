package space

import (
	"context"
	"math"
)

// Best keeps the k best-ranked pairs of those offered. It does not notice a
// pair offered twice.
type Best struct {
	pts   *Points
	k     int
	pairs []Pair // once there are k, a heap with the worst first
}

// NewBest returns an empty collector for k ≥ 1 pairs of pts.
func NewBest(pts *Points, k int) *Best {
	return &Best{pts: pts, k: k, pairs: make([]Pair, 0, min(k, 64))}
}

// Full reports whether k pairs are kept.
func (b *Best) Full() bool { return len(b.pairs) >= b.k }

// Bound returns the distance of the k-th pair, or +Inf while there are fewer.
// A pair at exactly this distance can still win on the tie.
func (b *Best) Bound() float64 {
	if !b.Full() {
		return math.Inf(1)
	}
	return b.pairs[0].Distance
}

// Admits reports whether Offer would keep the pair.
func (b *Best) Admits(i, j int, distance float64) bool {
	return !b.Full() || distance <= b.pairs[0].Distance && b.pts.Precedes(b.pts.Pair(i, j, distance), b.pairs[0])
}

// Offer keeps the pair of i and j, in either order, if it is among the k best
// so far, and reports whether it did.
func (b *Best) Offer(i, j int, distance float64) bool {
	if !b.Admits(i, j, distance) {
		return false
	}
	pair := b.pts.Pair(i, j, distance)
	if b.Full() {
		b.pairs[0] = pair
		b.siftDown(0)
		return true
	}
	b.pairs = append(b.pairs, pair)
	if b.Full() {
		b.heapify()
	}
	return true
}

// Pairs returns the kept pairs. If there are k, the worst is first; the rest are in no order.
func (b *Best) Pairs() []Pair { return b.pairs }

// Drain returns the kept pairs in order, sorting them in place. The collector is spent afterwards.
func (b *Best) Drain() []Pair {
	if !b.Full() {
		b.heapify()
	}
	sorted := b.pairs
	for last := len(sorted) - 1; last > 0; last-- {
		sorted[0], sorted[last] = sorted[last], sorted[0]
		b.pairs = sorted[:last]
		b.siftDown(0)
	}
	return sorted
}

// Merge takes over the pairs that other keeps. Only Sorted may follow.
func (b *Best) Merge(other *Best) { b.pairs = append(b.pairs, other.pairs...) }

// Sorted returns the k best pairs in order, or ctx's error. The collector is
// spent afterwards.
func (b *Best) Sorted(ctx context.Context) ([]Pair, error) {
	if err := Sort(ctx, b.pairs, b.pts.Precedes); err != nil {
		return nil, err
	}
	return b.pairs[:min(b.k, len(b.pairs))], nil
}

func (b *Best) heapify() {
	for i := len(b.pairs)/2 - 1; i >= 0; i-- {
		b.siftDown(i)
	}
}

func (b *Best) siftDown(i int) {
	end := len(b.pairs)
	for child := 2*i + 1; child < end; i, child = child, 2*child+1 {
		if child+1 < end && b.pts.Precedes(b.pairs[child], b.pairs[child+1]) {
			child++
		}
		if !b.pts.Precedes(b.pairs[i], b.pairs[child]) {
			return
		}
		b.pairs[i], b.pairs[child] = b.pairs[child], b.pairs[i]
	}
}
