package join

import (
	"context"
	"math/bits"

	"github.com/cpdb/cpdb/internal/grid"
	"github.com/cpdb/cpdb/internal/parallel"
)

// An entry says that a point takes part in a cell:
//
//	| cell hash: 29 bits | guest: 3 bits | slot: 32 bits |
//
// A point takes part in its own cell, and is a guest in the cells ahead that
// its span spills into. Two points within the span then meet, with no guest
// axis in common, in exactly one cell: that of their componentwise maximum.
type entry uint64

const hashShift = 32 + grid.MaxAxes

func newEntry(hash uint64, guest grid.AxisSet, slot uint32) entry {
	return entry(hash>>hashShift<<hashShift | uint64(guest)<<32 | uint64(slot))
}

func (e entry) hash() uint32        { return uint32(e >> hashShift) }
func (e entry) guest() grid.AxisSet { return grid.AxisSet(e>>32) & (1<<grid.MaxAxes - 1) }
func (e entry) slot() uint32        { return uint32(e) }

const (
	// entriesPerChunk and entriesPerPartition keep each step's data in cache.
	entriesPerChunk     = 24 << 10
	entriesPerPartition = 12 << 10
	maxPartitionBits    = 9
)

// A chunk is the entries of some consecutive points, sorted by partition: the
// top bits of their hashes. Sorting chunk by chunk means that memory outside
// the cache is only ever written in order.
type chunk struct {
	entries []entry
	starts  []int32 // by partition, and one more
}

func (c *chunk) partition(i int) []entry { return c.entries[c.starts[i]:c.starts[i+1]] }

// scatter returns the entries of every point, and the number of partitions.
func (j *Join) scatter(ctx context.Context, fit *grid.Fit) (chunks []chunk, partitions int) {
	n, embedded := j.pts.Len(), j.Embedded()
	partitionBits := min(bits.Len(uint(float64(n)*fit.Copies/entriesPerPartition)), maxPartitionBits)
	perChunk := int(entriesPerChunk / fit.Copies)
	chunks = make([]chunk, (n+perChunk-1)/perChunk)
	scratch := make([][]entry, j.workers)
	parallel.Tasks(ctx, j.workers, len(chunks), func(worker, i int) {
		from, to := i*perChunk, min((i+1)*perChunk, n)
		if scratch[worker] == nil {
			scratch[worker] = make([]entry, 0, int(float64(min(n, perChunk))*fit.Copies)*9/8)
		}
		scratch[worker] = appendEntries(scratch[worker][:0], &fit.Cells, embedded[from*j.axes:to*j.axes], j.axes, uint32(from))
		chunks[i] = sortChunk(scratch[worker], partitionBits)
	})
	return chunks, 1 << partitionBits
}

func sortChunk(entries []entry, partitionBits int) chunk {
	const mask = 1<<maxPartitionBits - 1
	shift := uint(maxPartitionBits-partitionBits) & 63
	var next [1 << maxPartitionBits]int32
	for _, e := range entries {
		next[e>>(64-maxPartitionBits)>>shift&mask]++
	}
	c := chunk{make([]entry, len(entries)), make([]int32, 1<<partitionBits+1)}
	for i := range 1 << partitionBits {
		c.starts[i+1], next[i] = c.starts[i]+next[i], c.starts[i]
	}
	for _, e := range entries {
		at := &next[e>>(64-maxPartitionBits)>>shift&mask]
		c.entries[*at] = e
		*at++
	}
	return c
}

// appendEntries appends the entries of consecutive points, the first of them in slot.
func appendEntries(entries []entry, cells *grid.Cells, coords []float64, axes int, slot uint32) []entry {
	switch axes {
	case 2:
		return appendEntries2(entries, cells, coords, slot)
	case 3:
		return appendEntries3(entries, cells, coords, slot)
	}
	return appendEntriesAny(entries, cells, coords, axes, slot)
}

func appendEntriesAny(entries []entry, cells *grid.Cells, coords []float64, axes int, slot uint32) []entry {
	for ; len(coords) > 0; coords, slot = coords[axes:], slot+1 {
		cell, spills := cells.Ahead(coords)
		entries = append(entries, newEntry(cells.Hash(cell), 0, slot))
		for guest := spills; guest != 0; guest = (guest - 1) & spills { // each subset
			entries = append(entries, newEntry(cells.Hash(cell.Step(guest)), guest, slot))
		}
	}
	return entries
}

func appendEntries2(entries []entry, cells *grid.Cells, coords []float64, slot uint32) []entry {
	for ; len(coords) >= 2; coords, slot = coords[2:], slot+1 {
		x, spillX := cells.Locate(coords[0])
		y, spillY := cells.Locate(coords[1])
		cell, spills := grid.Cell{X: x, Y: y}, spillX|spillY<<1
		entries = append(entries, newEntry(cells.Hash(cell), 0, slot))
		for guest := spills; guest != 0; guest = (guest - 1) & spills {
			entries = append(entries, newEntry(cells.Hash(cell.Step(guest)), guest, slot))
		}
	}
	return entries
}

func appendEntries3(entries []entry, cells *grid.Cells, coords []float64, slot uint32) []entry {
	for ; len(coords) >= 3; coords, slot = coords[3:], slot+1 {
		x, spillX := cells.Locate(coords[0])
		y, spillY := cells.Locate(coords[1])
		z, spillZ := cells.Locate(coords[2])
		cell, spills := grid.Cell{X: x, Y: y, Z: z}, spillX|spillY<<1|spillZ<<2
		entries = append(entries, newEntry(cells.Hash(cell), 0, slot))
		for guest := spills; guest != 0; guest = (guest - 1) & spills {
			entries = append(entries, newEntry(cells.Hash(cell.Step(guest)), guest, slot))
		}
	}
	return entries
}
