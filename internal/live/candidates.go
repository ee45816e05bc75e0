package live

import (
	"slices"

	"github.com/cpdb/cpdb/internal/grow"
	"github.com/cpdb/cpdb/internal/space"
)

// candidates is a heap of pairs, best first. Each is held by one of its ends
// and the other is its target. A point holds at most one, and knows those whose
// target it is, so when it goes they can be mended at once and none is ever stale.
type candidates struct {
	order  *space.Points // ranks pairs of slots
	endOf  []endIndex    // by slot; 0 for the many points that are in no candidate
	ends   []end         // ends[0] is not used
	unused endIndex      // a list through next
	heap   []candidate

	spareEndOf grow.Spare[endIndex]
}

// An endIndex is a position in ends, or 0 for none.
type endIndex uint32

// An end is a point that holds a candidate or is the target of one.
type end struct {
	slot       uint32
	target     endIndex // 0 if it holds none
	heapAt     uint32
	holders    endIndex // the first of the ends whose target this is
	prev, next endIndex // among its target's holders
}

type candidate struct {
	distance float64
	holder   endIndex
}

func (c *candidates) reset(slots int) {
	c.endOf = make([]endIndex, slots, slots+slots/8)
	c.ends, c.unused, c.heap = make([]end, 1, 1+slots/8), 0, make([]candidate, 0, slots/16)
}

// at returns the pair at a place in the heap.
func (c *candidates) at(i int) space.Pair {
	holder := &c.ends[c.heap[i].holder]
	return c.order.Pair(int(holder.slot), int(c.ends[holder.target].slot), c.heap[i].distance)
}

// walk visits the heap level by level, which is roughly best first. It goes
// below a pair only if visit returns true.
func (c *candidates) walk(visit func(space.Pair) bool) {
	for queue := make([]int, 1, 128); len(queue) > 0; queue = queue[1:] {
		if i := queue[0]; i < len(c.heap) && visit(c.at(i)) {
			queue = append(queue, 2*i+1, 2*i+2)
		}
	}
}

// offer gives holder the pair with target, unless it holds a better one.
func (c *candidates) offer(holder, target uint32, distance float64) {
	if held := &c.ends[c.endOf[holder]]; held.target != 0 {
		if best := c.heap[held.heapAt].distance; best < distance ||
			best == distance && c.order.Before(int(c.ends[held.target].slot), int(target)) {
			return
		}
		c.drop(holder)
	}
	from, to := c.acquire(holder), c.acquire(target)
	first := c.ends[to].holders
	c.ends[from].target, c.ends[from].prev, c.ends[from].next = to, 0, first
	c.ends[to].holders = from
	if first != 0 {
		c.ends[first].prev = from
	}
	c.ends[from].heapAt = uint32(len(c.heap))
	c.heap = append(c.heap, candidate{distance, from})
	c.rise(len(c.heap) - 1)
}

// drop removes the candidate that a point holds, if any.
func (c *candidates) drop(holder uint32) {
	from := c.endOf[holder]
	e := c.ends[from]
	if e.target == 0 {
		return
	}
	i, last := int(e.heapAt), len(c.heap)-1
	c.swap(i, last)
	c.heap = c.heap[:last]
	if i < last {
		c.sink(c.rise(i))
	}
	if e.prev != 0 {
		c.ends[e.prev].next = e.next
	} else {
		c.ends[e.target].holders = e.next
	}
	if e.next != 0 {
		c.ends[e.next].prev = e.prev
	}
	c.ends[from].target = 0
	c.release(from)
	c.release(e.target)
}

// dropBeyond removes the candidates that are more than reach apart.
func (c *candidates) dropBeyond(reach float64) {
	var holders []uint32
	for _, held := range c.heap {
		if held.distance > reach {
			holders = append(holders, c.ends[held.holder].slot)
		}
	}
	for _, holder := range slices.Backward(holders) { // from the bottom, where little has to move
		c.drop(holder)
	}
}

// forget removes every candidate that a point is in, and appends the other
// holders that lose theirs to orphans.
func (c *candidates) forget(slot uint32, orphans []uint32) []uint32 {
	if c.endOf[slot] == 0 {
		return orphans
	}
	c.drop(slot)
	for c.endOf[slot] != 0 {
		holder := c.ends[c.ends[c.endOf[slot]].holders].slot
		c.drop(holder)
		orphans = append(orphans, holder)
	}
	return orphans
}

// renumber records that a point has changed slots.
func (c *candidates) renumber(from, to uint32) {
	c.endOf[to] = c.endOf[from]
	if c.endOf[to] != 0 {
		c.ends[c.endOf[to]].slot = to
	}
}

// acquire returns the end of a slot, making one if need be.
func (c *candidates) acquire(slot uint32) endIndex {
	if c.endOf[slot] == 0 {
		if c.unused == 0 {
			c.unused = endIndex(len(c.ends))
			c.ends = append(c.ends, end{})
		}
		c.endOf[slot] = c.unused
		c.unused = c.ends[c.unused].next
		c.ends[c.endOf[slot]] = end{slot: slot}
	}
	return c.endOf[slot]
}

// release frees an end that is no longer in any candidate.
func (c *candidates) release(r endIndex) {
	if e := &c.ends[r]; e.target == 0 && e.holders == 0 {
		c.endOf[e.slot] = 0
		e.next, c.unused = c.unused, r
	}
}

func (c *candidates) less(i, j int) bool {
	if a, b := c.heap[i].distance, c.heap[j].distance; a != b {
		return a < b
	}
	return c.order.Precedes(c.at(i), c.at(j))
}

func (c *candidates) swap(i, j int) {
	c.heap[i], c.heap[j] = c.heap[j], c.heap[i]
	c.ends[c.heap[i].holder].heapAt, c.ends[c.heap[j].holder].heapAt = uint32(i), uint32(j)
}

func (c *candidates) rise(i int) int {
	for parent := (i - 1) / 2; i > 0 && c.less(i, parent); i, parent = parent, (parent-1)/2 {
		c.swap(i, parent)
	}
	return i
}

func (c *candidates) sink(i int) {
	for child := 2*i + 1; child < len(c.heap); i, child = child, 2*child+1 {
		if child+1 < len(c.heap) && c.less(child+1, child) {
			child++
		}
		if !c.less(child, i) {
			return
		}
		c.swap(i, child)
	}
}
