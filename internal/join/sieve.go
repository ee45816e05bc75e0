package join

import (
	"context"
	"math/bits"
	"slices"

	"github.com/cpdb/cpdb/internal/grid"
	"github.com/cpdb/cpdb/internal/parallel"
	"github.com/cpdb/cpdb/internal/space"
)

// crowdSize is the most entries a cell can hold before comparing them all costs
// more than a tree.
const crowdSize = space.MaxRun

// A sieve is what is left of a grid once the points alone in their cells are
// dropped. A pair within the span meets in a partition, or has both ends in crowd.
type sieve struct {
	cells      *grid.Cells
	partitions [][]entry // the entries of a cell are adjacent
	crowd      SlotSet
}

// sift sorts the points by cell. If the grid is crowded throughout, it puts
// every point in the crowd. The result is of no use if ctx has ended.
func (j *Join) sift(ctx context.Context, fit *grid.Fit) *sieve {
	if fit.Crowded() {
		return &sieve{cells: &fit.Cells, crowd: allSlots(j.pts.Len())}
	}
	s := &sieve{cells: &fit.Cells, crowd: NewSlotSet(j.pts.Len())}
	chunks, partitions := j.scatter(ctx, fit)
	s.partitions = make([][]entry, partitions)
	sorters := make([]cellSorter, j.workers)
	parallel.Tasks(ctx, j.workers, partitions, func(worker, partition int) {
		c := &sorters[worker]
		c.entries = c.entries[:0]
		for i := range chunks {
			c.entries = append(c.entries, chunks[i].partition(partition)...)
		}
		c.dropLoners()
		s.partitions[partition] = c.byCell()
	})
	for _, c := range sorters {
		for _, slot := range c.crowd {
			s.crowd.Add(slot)
		}
	}
	return s
}

// A cellSorter sorts one partition after another into cells, reusing its arrays.
type cellSorter struct {
	entries []entry
	seen    []uint8  // by hash: 1 if met once, 3 if more often
	table   []tally  // open-addressed by hash
	homes   []uint32 // each entry's place in table
	filled  []uint32 // the places in table that are used
	crowd   []uint32
	_       cacheLine
}

// A tally is a cell's hash and its number of entries, then where the next goes.
type tally struct {
	hash uint32
	n    int32
}

// zeroed returns a power of two of zeros, more than least, reusing s.
func zeroed[T any](s []T, least int) []T {
	n := 1 << bits.Len(uint(least))
	s = slices.Grow(s[:0], n)[:n]
	clear(s)
	return s
}

// dropLoners drops most of the entries that are alone in their cell. That is
// most entries, and it takes no branch.
func (c *cellSorter) dropLoners() {
	c.seen = zeroed(c.seen, min(8*len(c.entries), 1<<17))
	entries, seen, mask := c.entries, c.seen, uint32(len(c.seen)-1)
	for _, e := range entries {
		mark := &seen[e.hash()&mask]
		*mark = *mark<<1&3 | 1
	}
	kept := 0
	for _, e := range entries {
		entries[kept] = e
		kept += int(seen[e.hash()&mask] >> 1)
	}
	c.entries = entries[:kept]
}

// byCell returns the entries of ordinary cells, cell by cell, and notes the slots
// of crowded ones.
func (c *cellSorter) byCell() []entry {
	c.count()
	const lone, crowded = -1, -2
	total := int32(0)
	for _, home := range c.filled {
		switch t := &c.table[home]; {
		case t.n == 1:
			t.n = lone
		case t.n > crowdSize:
			t.n = crowded
		default:
			t.n, total = total, total+t.n
		}
	}
	sorted := make([]entry, total)
	for i, e := range c.entries {
		if t := &c.table[c.homes[i]]; t.n >= 0 {
			sorted[t.n] = e
			t.n++
		} else if t.n == crowded {
			c.crowd = append(c.crowd, e.slot())
		}
	}
	return sorted
}

// count tallies the entries by hash.
func (c *cellSorter) count() {
	c.table = zeroed(c.table, 2*len(c.entries))
	table, homes, filled := c.table, c.homes[:0], c.filled[:0]
	mask := uint32(len(table) - 1)
	for _, e := range c.entries {
		// The entries left share high bits, and often low ones, so mix them all.
		home := uint32(uint64(e.hash()*0x9E3779B1) * uint64(len(table)) >> 32)
		for table[home].n != 0 && table[home].hash != e.hash() {
			home = (home + 1) & mask
		}
		if table[home].n == 0 {
			filled = append(filled, home)
		}
		table[home] = tally{e.hash(), table[home].n + 1}
		homes = append(homes, home)
	}
	c.homes, c.filled = homes, filled
}
