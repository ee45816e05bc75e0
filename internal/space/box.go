package space

import "math"

// A box is flat: its low corner, and then its high one.

// Bound sets box to the smallest one around the flat coords, which hold at least
// one point. A side at zero may have either sign.
func Bound(box, coords []float64) { bound(box, coords) }

func boundPortably(box, coords []float64) {
	axes := len(box) / 2
	for axis := range axes {
		box[axis], box[axes+axis] = Extremes(coords[axis:], axes)
	}
}

// Extremes returns the least and the greatest of every step-th value. It
// compares integers that sort as the values do, which takes no branch.
func Extremes(values []float64, step int) (lo, hi float64) {
	least, greatest := int64(math.MaxInt64), int64(math.MinInt64)
	for i := 0; uint(i) < uint(len(values)); i += step {
		key := FloatKey(values[i])
		least, greatest = min(least, key), max(greatest, key)
	}
	return KeyFloat(least), KeyFloat(greatest)
}

// Width returns the longest side of a box.
func Width(box []float64) float64 {
	axes, longest := len(box)/2, 0.0
	for axis, lo := range box[:axes] {
		longest = max(longest, box[axes+axis]-lo)
	}
	return longest
}
