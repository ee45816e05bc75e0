package space

import "math"

// A norm is one of the three that take no powers to compute.
type norm uint8

const (
	normL2 norm = iota
	normL1
	normMax
)

// add folds one more axis into a measure of distance, in which the edge of the
// unit ball is at 1.
func (n norm) add(measure, gap float64) float64 {
	switch n {
	case normL2:
		return measure + gap*gap
	case normL1:
		return measure + math.Abs(gap)
	default:
		return max(measure, math.Abs(gap))
	}
}

// A cheapNorm stands in for the metric's own between embeddings.
type cheapNorm struct {
	norm
	// A vector of length d is between d×shortest and d×longest long in norm.
	shortest, longest float64
	exact             bool // it is the metric's own
}

// cheapNormFor returns the norm nearest to Lp. In D dimensions Lp and Lq differ
// by a factor of at most D^|1/p − 1/q|, so the bounds lie halfway in 1/p.
func cheapNormFor(p float64, dim int) cheapNorm {
	n, q := normL2, 2.0
	switch {
	case p < 4.0/3:
		n, q = normL1, 1
	case p > 4:
		n, q = normMax, math.Inf(1)
	}
	factor := math.Pow(float64(dim), 1/q-1/p)
	return cheapNorm{norm: n, shortest: min(factor, 1), longest: max(factor, 1), exact: p == q}
}

// nearEdge is [Space.NearEdge].
func (n *cheapNorm) nearEdge() float64 { return 0.999 * n.add(0, n.shortest/n.longest) }

// NearEdge is the value of [Ball.Apart] above which a gap may be as long as
// the radius. It is well below 1 where the norm is not the metric.
func (s *Space) NearEdge() float64 { return s.norm.nearEdge() }

// diameter measures the widest gaps between two boxes, in the given unit. It
// gives up, with +Inf, once the result would exceed most.
func (n norm) diameter(first, second []float64, unit, most float64) float64 {
	measure := 0.0
	for axis := range len(first) / 2 {
		measure = n.add(measure, widestGap(first, second, axis)/unit)
		if measure > most {
			return math.Inf(1)
		}
	}
	return measure
}

// widestGap returns how far along an axis a point of one box can be from one of the other.
func widestGap(first, second []float64, axis int) float64 {
	high := len(first)/2 + axis
	return max(first[high]-second[axis], second[high]-first[axis])
}

// leastGap returns how near along an axis a point of one box can be to one of the other.
func leastGap(first, second []float64, axis int) float64 {
	high := len(first)/2 + axis
	return -minusGap(first[axis], first[high], second[axis], second[high])
}
