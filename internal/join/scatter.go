package join

import (
	"context"
	"math/bits"

	"github.com/cpdb/cpdb/internal/grid"
	"github.com/cpdb/cpdb/internal/parallel"
)

// A listing says that a point takes part in a cell:
//
//	| cell hash: 29 bits | guest: 3 bits | slot: 32 bits |
//
// A point takes part in its own cell, and is a guest in the cells ahead that
// its span spills into. Two points within the span then meet, with no guest
// axis in common, in exactly one cell: that of their componentwise maximum.
type listing uint64

const hashShift = 32 + grid.MaxAxes

func newListing(hash uint64, guest grid.AxisSet, slot uint32) listing {
	return listing(hash>>hashShift<<hashShift | uint64(guest)<<32 | uint64(slot))
}

func (l listing) hash() uint32        { return uint32(l >> hashShift) }
func (l listing) guest() grid.AxisSet { return grid.AxisSet(l>>32) & (1<<grid.MaxAxes - 1) }
func (l listing) slot() uint32        { return uint32(l) }

const (
	// listingsPerChunk and listingsPerPartition keep each step's data in cache.
	listingsPerChunk     = 24 << 10
	listingsPerPartition = 12 << 10
	maxPartitionBits     = 9
)

// A chunk is the listings of some consecutive points, sorted by partition: the
// top bits of their hashes. Sorting chunk by chunk means that memory outside
// the cache is only ever written in order.
type chunk struct {
	listings []listing
	starts   []int32 // by partition, and one more
}

func (c *chunk) partition(i int) []listing { return c.listings[c.starts[i]:c.starts[i+1]] }

// scatter returns the listings of every point, and the number of partitions.
func (j *Join) scatter(ctx context.Context, fit *grid.Fit) (chunks []chunk, partitions int) {
	n, embedded := j.pts.Len(), j.Embedded()
	partitionBits := min(bits.Len(uint(float64(n)*fit.Copies/listingsPerPartition)), maxPartitionBits)
	perChunk := int(listingsPerChunk / fit.Copies)
	chunks = make([]chunk, (n+perChunk-1)/perChunk)
	scratch := make([][]listing, j.workers)
	parallel.Tasks(ctx, j.workers, len(chunks), func(worker, i int) {
		from, to := i*perChunk, min((i+1)*perChunk, n)
		if scratch[worker] == nil {
			scratch[worker] = make([]listing, 0, int(float64(min(n, perChunk))*fit.Copies)*9/8)
		}
		scratch[worker] = appendListings(scratch[worker][:0], &fit.Cells, embedded[from*j.axes:to*j.axes], j.axes, uint32(from))
		chunks[i] = sortChunk(scratch[worker], partitionBits)
	})
	return chunks, 1 << partitionBits
}

func sortChunk(listings []listing, partitionBits int) chunk {
	const mask = 1<<maxPartitionBits - 1
	shift := uint(maxPartitionBits-partitionBits) & 63
	var next [1 << maxPartitionBits]int32
	for _, l := range listings {
		next[l>>(64-maxPartitionBits)>>shift&mask]++
	}
	c := chunk{make([]listing, len(listings)), make([]int32, 1<<partitionBits+1)}
	for i := range 1 << partitionBits {
		c.starts[i+1], next[i] = c.starts[i]+next[i], c.starts[i]
	}
	for _, l := range listings {
		at := &next[l>>(64-maxPartitionBits)>>shift&mask]
		c.listings[*at] = l
		*at++
	}
	return c
}

// appendListings appends the listings of consecutive points, the first of them in slot.
func appendListings(listings []listing, cells *grid.Cells, coords []float64, axes int, slot uint32) []listing {
	switch axes {
	case 2:
		return appendListings2(listings, cells, coords, slot)
	case 3:
		return appendListings3(listings, cells, coords, slot)
	}
	return appendListingsAny(listings, cells, coords, axes, slot)
}

func appendListingsAny(listings []listing, cells *grid.Cells, coords []float64, axes int, slot uint32) []listing {
	for ; len(coords) > 0; coords, slot = coords[axes:], slot+1 {
		cell, spills := cells.Ahead(coords)
		listings = append(listings, newListing(cells.Hash(cell), 0, slot))
		for guest := spills; guest != 0; guest = (guest - 1) & spills { // each subset
			listings = append(listings, newListing(cells.Hash(cell.Step(guest)), guest, slot))
		}
	}
	return listings
}

func appendListings2(listings []listing, cells *grid.Cells, coords []float64, slot uint32) []listing {
	for ; len(coords) >= 2; coords, slot = coords[2:], slot+1 {
		x, spillX := cells.Locate(coords[0])
		y, spillY := cells.Locate(coords[1])
		cell, spills := grid.Cell{X: x, Y: y}, spillX|spillY<<1
		listings = append(listings, newListing(cells.Hash(cell), 0, slot))
		for guest := spills; guest != 0; guest = (guest - 1) & spills {
			listings = append(listings, newListing(cells.Hash(cell.Step(guest)), guest, slot))
		}
	}
	return listings
}

func appendListings3(listings []listing, cells *grid.Cells, coords []float64, slot uint32) []listing {
	for ; len(coords) >= 3; coords, slot = coords[3:], slot+1 {
		x, spillX := cells.Locate(coords[0])
		y, spillY := cells.Locate(coords[1])
		z, spillZ := cells.Locate(coords[2])
		cell, spills := grid.Cell{X: x, Y: y, Z: z}, spillX|spillY<<1|spillZ<<2
		listings = append(listings, newListing(cells.Hash(cell), 0, slot))
		for guest := spills; guest != 0; guest = (guest - 1) & spills {
			listings = append(listings, newListing(cells.Hash(cell.Step(guest)), guest, slot))
		}
	}
	return listings
}
