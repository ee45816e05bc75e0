package grid

import (
	"cmp"
	"slices"

	"github.com/tidwall/btree"
)

// Contents keeps the slots of the points in each cell.
// Reads may run concurrently.
type Contents interface {
	Add(cell Cell, slot uint32)
	// AddAll adds count slots, given with their cells by at, which it may call concurrently.
	AddAll(count int, at func(i int) (Cell, uint32))
	// Remove reports whether the slot was in the cell.
	Remove(cell Cell, slot uint32) bool
	// Prefetch warns that a cell is about to be used.
	Prefetch(cell Cell)
	// Append appends the slots of a cell to dst, and perhaps a few others.
	Append(dst []uint32, cell Cell) []uint32
}

type hashedContents struct {
	hasher Hasher
	table  *Table
}

// NewHashedContents returns empty contents in a hash table, with room for n slots.
func NewHashedContents(hasher Hasher, n int) Contents { return &hashedContents{hasher, NewTable(n)} }

func (c *hashedContents) hash(cell Cell) uint32 { return uint32(c.hasher.Hash(cell) >> 32) }

func (c *hashedContents) Add(cell Cell, slot uint32) { c.table.Add(c.hash(cell), slot) }

func (c *hashedContents) AddAll(count int, at func(i int) (Cell, uint32)) {
	c.table.AddAll(count, func(i int) (hash, slot uint32) {
		cell, slot := at(i)
		return c.hash(cell), slot
	})
}

func (c *hashedContents) Remove(cell Cell, slot uint32) bool {
	return c.table.Remove(c.hash(cell), slot)
}

func (c *hashedContents) Prefetch(cell Cell) { c.table.Prefetch(c.hash(cell)) }

func (c *hashedContents) Append(dst []uint32, cell Cell) []uint32 {
	for slot := range c.table.Slots(c.hash(cell)) {
		dst = append(dst, slot)
	}
	return dst
}

type treeContents struct{ tree *btree.BTreeG[placed] }

type placed struct {
	cell Cell
	slot uint32
}

func comparePlaced(a, b placed) int {
	switch {
	case a.cell.X != b.cell.X:
		return cmp.Compare(a.cell.X, b.cell.X)
	case a.cell.Y != b.cell.Y:
		return cmp.Compare(a.cell.Y, b.cell.Y)
	case a.cell.Z != b.cell.Z:
		return cmp.Compare(a.cell.Z, b.cell.Z)
	}
	return cmp.Compare(a.slot, b.slot)
}

// NewTreeContents returns empty contents in a B-tree ordered by cell.
func NewTreeContents() Contents {
	less := func(a, b placed) bool { return comparePlaced(a, b) < 0 }
	return treeContents{btree.NewBTreeGOptions(less, btree.Options{NoLocks: true})}
}

func (c treeContents) Add(cell Cell, slot uint32) { c.tree.Set(placed{cell, slot}) }

func (c treeContents) AddAll(count int, at func(i int) (Cell, uint32)) {
	items := make([]placed, count)
	for i := range items {
		items[i].cell, items[i].slot = at(i)
	}
	slices.SortFunc(items, comparePlaced)
	for _, item := range items {
		c.tree.Load(item)
	}
}

func (c treeContents) Remove(cell Cell, slot uint32) bool {
	_, found := c.tree.Delete(placed{cell, slot})
	return found
}

func (treeContents) Prefetch(Cell) {}

func (c treeContents) Append(dst []uint32, cell Cell) []uint32 {
	c.tree.Ascend(placed{cell: cell}, func(item placed) bool {
		if item.cell != cell {
			return false
		}
		dst = append(dst, item.slot)
		return true
	})
	return dst
}
