package join

import (
	"context"
	"slices"
)

// A pool is the points that a greedy choice has not yet used up, in trees that
// shrink as it goes. Nothing is found twice, so the work follows the number of
// points, however many pairs are in range.
type pool struct {
	*seeker
	join          *Join
	first, second *node   // by set; nil if the pool began empty
	leafOf        []*node // by slot; nil if the point is not in the pool
}

// newPool returns a pool of the points that may have a partner within radius,
// to be searched for the k nearest. It is empty if ctx has ended.
func (j *Join) newPool(ctx context.Context, k int, radius float64) *pool {
	p := &pool{seeker: j.newSeeker(ctx, k, radius), join: j, leafOf: make([]*node, j.pts.Len())}
	first, second, ok := j.buildTrees(ctx, j.possiblePartners(ctx, radius).slots())
	if !ok {
		return p
	}
	p.first, p.second = first, second
	for _, root := range slices.Compact([]*node{p.first, p.second}) {
		for _, leaf := range root.Leaves(nil) {
			for _, slot := range leaf.Keys {
				p.leafOf[slot] = leaf
			}
		}
	}
	return p
}

// possiblePartners returns a set that holds both ends of every pair within
// radius. Where pairs are rare, the grid leaves few points for a tree.
func (j *Join) possiblePartners(ctx context.Context, radius float64) SlotSet {
	counts := newNeighborCounts(j.pts.Len())
	walkers := newWalkers(ctx, j, radius, perWorker(j, counts.newSink))
	partners := j.walkOutsideCrowd(ctx, radius, walkers)
	j.addWork(walkers)
	for slot := range counts {
		if counts[slot].Load() > 0 {
			partners.Add(uint32(slot))
		}
	}
	return partners
}

func (p *pool) has(slot uint32) bool { return p.leafOf[slot] != nil }

// search runs a probe from a point, through the set that it pairs with.
func (p *pool) search(pr *probe, slot uint32) {
	axes := p.join.axes
	p.aim(pr, slot, p.join.Embedded()[int(slot)*axes:][:axes])
	p.countWork(1)
	if int(slot) < p.pts.Split {
		p.seek(pr, p.second)
	} else {
		p.seek(pr, p.first)
	}
}

// remove takes points out of the pool. It is fastest if those of a leaf are adjacent.
func (p *pool) remove(slots ...uint32) {
	for i, slot := range slots {
		leaf := p.leafOf[slot]
		at := slices.Index(leaf.Keys, slot)
		leaf.RemoveAt(at)
		leaf.Summary.panel.RemoveAt(at)
		p.leafOf[slot] = nil
		if i+1 < len(slots) && p.leafOf[slots[i+1]] == leaf {
			continue
		}
		for n := leaf; n != nil; n = n.Summary.parent {
			n.Refit()
			if n.Size > 0 {
				p.join.summarize(n)
			}
		}
	}
}

// finish records the work done, and returns the context's error.
func (p *pool) finish() error {
	p.join.distances.Add(p.looked)
	return p.ctx.Err()
}
