package geom

import "math"

// MaxPeriodicDim is the most axes of a periodic box.
const MaxPeriodicDim = 3

// Reduce returns the one spelling of a coordinate along an axis that repeats
// every side: in (−side/2, side/2]. A side of 0 does not repeat. It is exact.
func Reduce(x, side float64) float64 {
	switch half := side / 2; {
	case x > -half && x <= half, side == 0:
		return x
	case x > half && x <= side:
		return x - side // exact, as they are within a factor of 2
	}
	return reduceFar(x, side)
}

func reduceFar(x, side float64) float64 {
	x = math.Remainder(x, side)
	if x == -side/2 {
		return -x
	}
	return x
}

// Periodic returns the Euclidean distance from a to the nearest image of b.
// Where no axis wraps, that is Euclidean of the reduced coordinates, bit for bit.
func Periodic(a, b, sides []float64) float64 {
	var gaps, origin [MaxPeriodicDim]float64
	for i, side := range sides {
		x, y, half := Reduce(a[i], side), Reduce(b[i], side), side/2
		gaps[i] = math.Abs(x - y)
		if side > 0 && gaps[i] > half {
			gaps[i] = (half - max(x, y)) + (half + min(x, y)) // side − gap would lose the precision of a small result
		}
	}
	return Euclidean(gaps[:], origin[:])
}

// OnCircle returns where a coordinate lies once its axis is bent into a circle
// whose circumference is side. It is within CircleError×side of the true place.
func OnCircle(x, side float64) (cos, sin float64) {
	radius := side / (2 * math.Pi)
	sin, cos = sinCosDegrees(float64(Reduce(x, side) / side * 360))
	return radius * cos, radius * sin
}
