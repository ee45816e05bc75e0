package space

import "math/bits"

// A Row is what [Panel.Sift] says of one point of a run.
type Row struct {
	Point       int
	Maybe, Sure uint64
}

// RowRoom is room for the rows of a run.
type RowRoom [MaxRun]Row

// SiftRows sifts the panel from each point of a flat run that the mask has. If
// the run is the panel's own, a point meets only those before it. It returns the
// rows that are not empty, and whether any has an embedding that is not sure.
func (b *Panel) SiftRows(room *RowRoom, run []float64, points uint64, own bool, limits Limits) (rows []Row, undecided bool) {
	return b.siftRows(room, run, points, own, limits)
}

// siftRowByRow defines siftRows.
func (b *Panel) siftRowByRow(room *RowRoom, run []float64, points uint64, own bool, limits Limits) (rows []Row, undecided bool) {
	rows = room[:0]
	for ; points != 0; points &= points - 1 {
		point, count := bits.TrailingZeros64(points), b.count
		if own {
			count = point
		}
		if maybe, sure := b.Sift(run[point*len(b.origin):], count, limits); maybe != 0 {
			rows, undecided = append(rows, Row{point, maybe, sure}), undecided || maybe != sure
		}
	}
	return rows, undecided
}

// PairRoom is room for the pairs of two runs, and for pairsAtOnce more.
type PairRoom [MaxRun*MaxRun + pairsAtOnce]uint16

// pairsAtOnce is how many pairs assembly writes whether or not a row has them.
// The end of a loop over its bits would be mispredicted for most rows.
const pairsAtOnce = 8

// listPortably defines list, which returns the sure pairs of up to MaxRun rows: each is
// the row's point times MaxRun, plus the other.
func (r *PairRoom) listPortably(rows []Row) []uint16 {
	pairs := r[:0]
	for _, row := range rows {
		for rest := row.Sure; rest != 0; rest &= rest - 1 {
			pairs = append(pairs, uint16(row.Point*MaxRun+bits.TrailingZeros64(rest)))
		}
	}
	return pairs
}
