package join

import (
	"context"
	"math/bits"
	"sync/atomic"

	"github.com/cpdb/cpdb/internal/space"
)

// CountNeighbors returns, for each point of the first set, how many points it
// pairs with within eps.
func (j *Join) CountNeighbors(ctx context.Context, eps float64) ([]int, error) {
	shared := newNeighborCounts(j.pts.Len())
	sinks := perWorker(j, shared.newSink)
	if err := run(ctx, j, eps, sinks); err != nil {
		return nil, err
	}
	for _, s := range sinks {
		for n, count := range s.owed {
			shared.addToEach(n, count)
		}
	}
	counts := make([]int, j.pts.FirstLen())
	for i := range counts {
		counts[i] = int(shared[i].Load())
	}
	return counts, nil
}

// neighborCounts are by slot, and shared between workers.
type neighborCounts []atomic.Int32

func newNeighborCounts(points int) neighborCounts { return make(neighborCounts, points) }

func (c neighborCounts) newSink() *neighborSink {
	return &neighborSink{counts: c, owed: map[*node]int32{}}
}

func (c neighborCounts) addToEach(n *node, count int32) {
	if !n.Leaf() {
		c.addToEach(n.Left, count)
		c.addToEach(n.Right, count)
	}
	for _, slot := range n.Keys {
		c[slot].Add(count)
	}
}

type neighborSink struct {
	takesAll
	counts neighborCounts
	owed   map[*node]int32 // to each point of a subtree, and paid once at the end
}

func (s *neighborSink) take(_ *walker, i, j int, _ float64) {
	s.counts[i].Add(1)
	s.counts[j].Add(1)
}

func (s *neighborSink) takeRows(_ *walker, a, b *node, rows []space.Row) {
	var byPartner [space.MaxRun]int32
	for _, row := range rows {
		s.counts[a.Keys[row.Point]].Add(int32(bits.OnesCount64(row.Sure)))
		for rest := row.Sure; rest != 0; rest &= rest - 1 {
			byPartner[bits.TrailingZeros64(rest)]++
		}
	}
	for i, slot := range b.Keys {
		if byPartner[i] > 0 {
			s.counts[slot].Add(byPartner[i])
		}
	}
}

func (s *neighborSink) settles(w *walker, a, b *node) bool {
	all, none := w.verdict(a, b)
	switch {
	case all && a == b:
		s.owe(a, a.Size-1)
	case all:
		s.owe(a, b.Size)
		s.owe(b, a.Size)
	}
	return all || none
}

func (s *neighborSink) owe(n *node, count int32) {
	if n.Size == 1 { // it may be the node that meetEach reuses
		s.counts.addToEach(n, count)
		return
	}
	s.owed[n] += count
}
