package store

import (
	"slices"
	"sync/atomic"

	"github.com/cpdb/cpdb/internal/dbfile"
)

type slotValue interface {
	int32 | int64 | dbfile.Ref | string
}

// A perSlot holds a value for each slot. A block that was always zero takes no
// memory, so points pay only for what they, or their neighbors in it, use.
type perSlot[T slotValue] struct {
	slotBlocks[T]
	snapshots atomic.Uint64 // how many have been taken
}

type slotBlocks[T slotValue] []*slotBlock[T]

type slotBlock[T slotValue] struct {
	values [dbfile.BlockSlots]T
	// snapshots is how many had been taken when the block was made. If there have
	// been more since, one of them may share it.
	snapshots uint64
}

func (b slotBlocks[T]) get(slot int) T {
	if block := slot / dbfile.BlockSlots; block < len(b) && b[block] != nil {
		return b[block].values[slot%dbfile.BlockSlots]
	}
	var zero T
	return zero
}

// first returns the first n values of a block, or nil if all its values are zero.
func (b slotBlocks[T]) first(block, n int) []T {
	if block >= len(b) || b[block] == nil || b[block].values == [dbfile.BlockSlots]T{} {
		return nil
	}
	return b[block].values[:n]
}

// swap sets the value of a slot and returns the one before.
func (p *perSlot[T]) swap(slot int, value T) T {
	old := p.get(slot)
	if old == value {
		return old
	}
	block := slot / dbfile.BlockSlots
	for block >= len(p.slotBlocks) {
		p.slotBlocks = append(p.slotBlocks, nil)
	}
	switch b, snapshots := p.slotBlocks[block], p.snapshots.Load(); {
	case b == nil:
		p.slotBlocks[block] = &slotBlock[T]{snapshots: snapshots}
	case b.snapshots != snapshots:
		p.slotBlocks[block] = &slotBlock[T]{b.values, snapshots}
	}
	p.slotBlocks[block].values[slot%dbfile.BlockSlots] = value
	return old
}

// snapshot returns the values as they are now, without copying them: a later swap
// copies its block first. Readers may take snapshots concurrently.
func (p *perSlot[T]) snapshot() slotBlocks[T] {
	p.snapshots.Add(1)
	return slices.Clone(p.slotBlocks)
}

// shrink lets go of the blocks that are zero again.
func (p *perSlot[T]) shrink() {
	for block := range p.slotBlocks {
		if p.first(block, 0) == nil {
			p.slotBlocks[block] = nil
		}
	}
}
