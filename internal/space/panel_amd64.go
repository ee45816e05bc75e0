//go:build !purego

package space

import (
	"math"
	"math/bits"
	"slices"

	"golang.org/x/sys/cpu"
)

// hasAVX2 takes in the bit instructions that came with it.
var hasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasBMI2

func (b *Panel) sift(lo, hi []float64, count int, limits Limits) (maybe, sure uint64) {
	if !hasAVX2 {
		return b.siftPortably(lo, hi, count, limits)
	}
	var high *float64
	if hi != nil {
		high = &hi[:len(b.origin)][0]
	}
	maybe, sure = siftAVX2(b, &lo[:len(b.origin)][0], high, &startingMeasures[MaxRun-count], count, limits)
	return maybe & FirstBits(count), sure
}

// startingMeasures ends in infinities, which rule out the lanes that are not in use.
var startingMeasures = append(make([]float32, MaxRun), slices.Repeat([]float32{float32(math.Inf(1))}, MaxRun)...)

//go:noescape
func siftAVX2(b *Panel, lo, hi *float64, start *float32, count int, limits Limits) (maybe, sure uint64)

// inRegisters reports whether the kernels for the plane and for space apply.
// They measure the axes in ascending order.
func (b *Panel) inRegisters() bool {
	return hasAVX2 && b.norm == normL2 && (len(b.origin) == 2 || len(b.origin) == 3)
}

func (b *Panel) siftRows(room *RowRoom, run []float64, points uint64, own bool, limits Limits) (rows []Row, undecided bool) {
	if !b.inRegisters() || points == 0 {
		return b.siftRowByRow(room, run, points, own, limits)
	}
	_ = run[bits.Len64(points)*len(b.origin)-1]
	count, shell := siftRowsAVX2(b, room, &run[0], points, own, limits)
	return room[:count], shell != 0
}

//go:noescape
func siftRowsAVX2(b *Panel, room *RowRoom, run *float64, points uint64, own bool, limits Limits) (count int, shell uint64)

func (r *PairRoom) list(rows []Row) []uint16 {
	if !hasAVX2 {
		return r.listPortably(rows)
	}
	return r[:listPairsBMI(r, rows)]
}

//go:noescape
func listPairsBMI(r *PairRoom, rows []Row) (count int)

func measurePlainly(pairs []Pair, ends []uint16, a, b *Leaf, dim int) {
	fours := 0
	if hasAVX2 && len(ends) >= 4 {
		fours = len(ends) &^ 3
		measureAVX2(&pairs[:fours][0], &ends[0], fours, a, b, dim)
	}
	measurePortably(pairs[fours:], ends[fours:], a, b, dim)
}

//go:noescape
func measureAVX2(pairs *Pair, ends *uint16, count int, a, b *Leaf, dim int)

func (r *Ranking) show(run []float64, points uint64, firstTag uint32) (worst uint32) {
	if !r.panel.inRegisters() || points == 0 {
		return r.showPortably(run, points, firstTag)
	}
	_ = run[bits.Len64(points)*len(r.panel.origin)-1]
	return showAVX2(r, &run[0], points, firstTag)
}

//go:noescape
func showAVX2(r *Ranking, run *float64, points uint64, firstTag uint32) (worst uint32)
