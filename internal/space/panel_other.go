//go:build !amd64 || purego

package space

func (b *Panel) sift(lo, hi []float64, count int, limits Limits) (maybe, sure uint64) {
	return b.siftPortably(lo, hi, count, limits)
}

func (b *Panel) siftRows(room *RowRoom, run []float64, points uint64, own bool, limits Limits) (rows []Row, undecided bool) {
	return b.siftRowByRow(room, run, points, own, limits)
}

func (r *Ranking) show(run []float64, points uint64, firstTag uint32) (worst uint32) {
	return r.showPortably(run, points, firstTag)
}

func (r *PairRoom) list(rows []Row) []uint16 { return r.listPortably(rows) }

func measurePlainly(pairs []Pair, ends []uint16, a, b *Leaf, dim int) {
	measurePortably(pairs, ends, a, b, dim)
}

func bound(box, coords []float64) { boundPortably(box, coords) }
