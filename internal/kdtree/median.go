package kdtree

import (
	"math"
	"math/bits"
	"slices"

	"github.com/cpdb/cpdb/internal/space"
)

// sampleSize is how many points choose a cut.
const sampleSize = 15

// cutAtMedian moves about half the points, the lower along some axis, to the
// front, and counts them. It reports false if all the points are equal.
func (r Run[K]) cutAtMedian() (axis, below int, ok bool) {
	axis, cut, ok := r.chooseCut()
	if !ok {
		return 0, 0, false
	}
	return axis, r.divide(axis, cut), true
}

// chooseCut returns the widest axis of a sample and the sample's median there.
func (r Run[K]) chooseCut() (axis int, cut float64, ok bool) {
	axes := len(r.Coords) / len(r.Keys)
	stride, widest := len(r.Keys)/sampleSize*axes, 0.0
	for candidate := range axes {
		if lo, hi := space.Extremes(r.Coords[candidate:sampleSize*stride], stride); hi-lo > widest {
			axis, widest = candidate, hi-lo
		}
	}
	if widest == 0 { // the sample is one place: cut beside it, if anything is there
		for p := range slices.Chunk(r.Coords, axes) {
			for axis, x := range p {
				switch place := r.Coords[axis]; {
				case x < place:
					return axis, place, true
				case x > place:
					return axis, math.Nextafter(place, x), true
				}
			}
		}
		return 0, 0, false
	}
	var values [sampleSize]float64
	for i := range values {
		values[i] = r.Coords[i*stride+axis]
	}
	slices.Sort(values[:])
	median := sampleSize / 2
	for values[median] == values[0] { // leave something below the cut
		median++
	}
	return axis, values[median], true
}

// divide moves the points below cut to the front and counts them. It marks up
// to 64 points at each end, with no branch to mispredict, and swaps just those
// that are on the wrong side.
func (r Run[K]) divide(axis int, cut float64) (below int) {
	axes := len(r.Coords) / len(r.Keys)
	for at := axis; at < len(r.Coords); at += axes {
		below += int(oneIf(r.Coords[at] < cut))
	}
	var high, low uint64 // the misplaced points, from front and from back on
	for front, back := -64, below-64; ; {
		for high == 0 {
			front += 64
			if front >= below {
				return below
			}
			end := min(front+64, below)
			high = marksBelow(r.Coords[front*axes+axis:end*axes], axes, cut) ^ (1<<(end-front) - 1)
		}
		for low == 0 {
			back += 64
			low = marksBelow(r.Coords[back*axes+axis:min(back+64, len(r.Keys))*axes], axes, cut)
		}
		for ; high != 0 && low != 0; high, low = high&(high-1), low&(low-1) {
			i, j := front+bits.TrailingZeros64(high), back+bits.TrailingZeros64(low)
			r.Keys[i], r.Keys[j] = r.Keys[j], r.Keys[i]
			p, q := r.Coords[i*axes:][:axes], r.Coords[j*axes:][:axes]
			for k := range p {
				p[k], q[k] = q[k], p[k]
			}
		}
	}
}

// marksBelow returns a bit for every step-th value, set if it is below cut.
func marksBelow(values []float64, step int, cut float64) (marks uint64) {
	for at := (len(values) - 1) / step * step; uint(at) < uint(len(values)); at -= step {
		marks = marks<<1 + oneIf(values[at] < cut)
	}
	return marks
}

// oneIf compiles to no branch.
func oneIf(condition bool) uint64 {
	if condition {
		return 1
	}
	return 0
}
