package classic

import (
	"math"
	"math/bits"
	"slices"
)

// shiftedGrid is the gridding algorithm of Golin, "Probabilistic Analyses of
// Closest Pair Algorithms", section 5. It cuts the square around the points into
// M × M cells, M = n / ln n. Among uniform points about 2 ln² n pairs share a
// cell of one of the four shifted grids, and the closest is almost surely one.
func shiftedGrid(s *search) {
	low, widths := s.boundingBox()
	width := slices.Max(widths)
	m := math.Floor(float64(s.n) / math.Log(float64(s.n)))
	if width > 0 {
		s.compareInShiftedGrids(bits.Len(uint(m)), func(x float64, axis int, shift float64) uint64 {
			return uint64((x-low[axis])/width*m + shift/2)
		})
	}

	// The grids vouch only for pairs within half a side. The margin covers the rounding of an index.
	const margin = 1e-6
	if s.span > width/m/2*(1-margin) {
		s.compareAll(s.all())
	}
}
