package classic

import "github.com/tidwall/btree"

// incrementalNoFloor is the incremental algorithm on the degraded grid of its
// paper's section 4. Without the floor function it takes O(n log n) expected
// time, which is optimal for algorithms that only compute and compare.
func incrementalNoFloor(s *search) { incremental(s, newDegradedSlabs, newTreeContents) }

// degradedSlabs finds slabs by comparisons alone. A value joins a slab whose
// center is within a side of it, or else becomes the center of a new one. So a
// slab is at most two sides wide, which bounds the points in a cell, and centers
// are more than a side apart, which bounds the slabs near a point by four.
type degradedSlabs struct {
	side    float64
	centers btree.Set[float64]
}

func newDegradedSlabs(side float64) slabs { return &degradedSlabs{side: side} }

func (d *degradedSlabs) enter(x float64) float64 {
	var room [2]float64
	if centers := d.between(room[:0], x-d.side, x+d.side); len(centers) > 0 {
		return centers[0]
	}
	d.centers.Insert(x)
	return x
}

// near takes its two steps one at a time, so that they round as enter's did.
func (d *degradedSlabs) near(dst []float64, x float64) []float64 {
	return d.between(dst, x-d.side-d.side, x+d.side+d.side)
}

func (d *degradedSlabs) between(dst []float64, low, high float64) []float64 {
	d.centers.Ascend(low, func(center float64) bool {
		if center <= high {
			dst = append(dst, center)
		}
		return center < high
	})
	return dst
}
