package live

import (
	"slices"
	"sync"
	"sync/atomic"
)

// Copying a million points takes a few milliseconds if the memory is at hand, but
// ten times that if it is fresh from the system. So a copy is only begun while the
// set is held, and is made block by block while writes go on. A write to a block
// that the copy has yet to reach sets the block aside for it first.

// copyBlockFloats is how many coordinates a block has: one page of them.
const copyBlockFloats = 512

// copiers are the copies under way of one index.
type copiers struct {
	busy atomic.Bool // spares writes the lock
	mu   sync.Mutex  // guards all, and each one's next and saved
	all  []*copier
}

type copier struct {
	dim    int
	source block         // all the points as the copy began
	next   int           // the first block not yet copied
	saved  map[int]block // later blocks that have been written since
}

// A block is a run of slots.
type block struct {
	idRefs []idRef
	coords []float64
}

func (c *copier) blockSlots() int { return copyBlockFloats / c.dim }

// part returns block i of all, which is empty past the end.
func (c *copier) part(all block, i int) block {
	from := min(i*c.blockSlots(), len(all.idRefs))
	to := min(from+c.blockSlots(), len(all.idRefs))
	return block{all.idRefs[from:to], all.coords[from*c.dim : to*c.dim]}
}

// beginCopy returns a function that returns the points as they are now, with room
// for spare more. It must be called once, and may run while writes go on.
func (x *index) beginCopy(spare int) (finish func() block) {
	c, copiers := &copier{dim: x.space.Dim, source: block{x.idRefs, x.coords}, saved: map[int]block{}}, &x.copiers
	copiers.mu.Lock()
	defer copiers.mu.Unlock()
	copiers.all = append(copiers.all, c)
	copiers.busy.Store(true)
	return func() block { return copiers.finish(c, spare) }
}

func (cs *copiers) finish(c *copier, spare int) block {
	n := len(c.source.idRefs)
	whole := block{make([]idRef, n, n+spare), make([]float64, n*c.dim, (n+spare)*c.dim)}
	for i := 0; i*c.blockSlots() < n; i++ {
		to := c.part(whole, i)
		// Fresh pages are slow on their first touch, which needs no lock.
		to.idRefs[len(to.idRefs)-1], to.coords[len(to.coords)-1] = idRef{}, 0
		cs.mu.Lock()
		from, ok := c.saved[i]
		if !ok {
			from = c.part(c.source, i)
		}
		copy(to.idRefs, from.idRefs)
		copy(to.coords, from.coords)
		c.next = i + 1
		cs.mu.Unlock()
	}
	cs.mu.Lock()
	defer cs.mu.Unlock()
	cs.all = slices.DeleteFunc(cs.all, func(other *copier) bool { return other == c })
	cs.busy.Store(len(cs.all) > 0)
	return whole
}

// beforeWrite must come before a slot's id or coordinates change, or it is given up.
func (cs *copiers) beforeWrite(slot uint32) {
	if cs.busy.Load() {
		cs.save(slot)
	}
}

func (cs *copiers) save(slot uint32) {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	for _, c := range cs.all {
		i := int(slot) / c.blockSlots()
		if _, ok := c.saved[i]; !ok && i >= c.next {
			b := c.part(c.source, i)
			c.saved[i] = block{slices.Clone(b.idRefs), slices.Clone(b.coords)}
		}
	}
}
