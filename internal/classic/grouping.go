package classic

import "math/bits"

// A cellKey names, in a given number of bits, the slab that holds x along an
// axis, in the grid moved by shift (0 or 1) half cells. Slabs that share a key
// only add candidates.
type cellKey func(x float64, axis int, shift float64) uint64

// compareInShiftedGrids compares the points that share a cell, in each of the
// 2^D grids that are half a cell apart. Two points within half a side of each
// other share a cell in at least one.
func (s *search) compareInShiftedGrids(keyBits int, key cellKey) {
	if s.over() {
		return
	}
	g := newGrouping(s)
	for shifts := 0; shifts < 1<<s.axes && !s.over(); shifts++ {
		keyOf := func(point, axis int) uint64 { return key(s.coord(point, axis), axis, float64(shifts>>axis&1)) }
		for axis := range s.axes {
			g.sortBy(keyBits, func(point int) uint64 { return keyOf(point, axis) })
		}
		sameCell := func(p, q int) bool {
			for axis := range s.axes {
				if keyOf(p, axis) != keyOf(q, axis) {
					return false
				}
			}
			return true
		}
		var cell []int
		for i := 0; i < s.n && !s.over(); i++ {
			cell = append(cell, g.items[i].point)
			if i+1 == s.n || g.items[i].key != g.items[i+1].key || !sameCell(cell[0], g.items[i+1].point) {
				s.compareAll(cell)
				cell = cell[:0]
			}
		}
	}
}

// A grouping orders the points by radix sort, with about n values to a digit.
// It is stable, so sorting by each axis in turn brings each cell's points together.
type grouping struct {
	cancelCheck  *cancelCheck
	items, spare []keyed
	digitBits    int
	starts       []int32
}

type keyed struct {
	key   uint64
	point int
}

func newGrouping(s *search) *grouping {
	g := &grouping{cancelCheck: &s.cancelCheck, items: make([]keyed, s.n), spare: make([]keyed, s.n), digitBits: bits.Len(uint(s.n))}
	g.starts = make([]int32, 1<<g.digitBits)
	for i := range g.items {
		g.items[i].point = i
	}
	return g
}

func (g *grouping) sortBy(keyBits int, key func(point int) uint64) {
	for i := 0; i < len(g.items) && !g.cancelCheck.canceled(); i++ {
		g.items[i].key = key(g.items[i].point)
	}
	mask := uint64(len(g.starts) - 1)
	for low := 0; low < keyBits && !g.cancelCheck.canceledNow(); low += g.digitBits {
		clear(g.starts)
		for _, item := range g.items {
			g.starts[item.key>>low&mask]++
		}
		var start int32
		for digit, count := range g.starts {
			g.starts[digit], start = start, start+count
		}
		for _, item := range g.items {
			next := &g.starts[item.key>>low&mask]
			g.spare[*next] = item
			*next++
		}
		g.items, g.spare = g.spare, g.items
	}
}
