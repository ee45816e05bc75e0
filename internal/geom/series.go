package geom

import "math"

// The functions in this file stand in for those of package math, whose last
// bit depends on the processor. They use only operations that IEEE 754 rounds
// one way, and convert each product so that the compiler cannot fuse it.

func mulAdd(x, y, z float64) float64 { return float64(x*y) + z }

// sinCosDegrees returns the sine and cosine of an angle of at most a few
// turns. Reducing in degrees is exact, so right angles give exact zeros.
func sinCosDegrees(degrees float64) (sin, cos float64) {
	quarters := math.Floor(mulAdd(degrees, 1.0/90, 0.5))
	x := float64(mulAdd(quarters, -90, degrees) * (math.Pi / 180))
	xx := float64(x * x)

	// Taylor series; with |x| ≤ π/4 the first omitted term is below 1e-17.
	s := mulAdd(xx, 1.0/355687428096000, -1.0/1307674368000)
	c := mulAdd(xx, 1.0/20922789888000, -1.0/87178291200)
	s, c = mulAdd(xx, s, 1.0/6227020800), mulAdd(xx, c, 1.0/479001600)
	s, c = mulAdd(xx, s, -1.0/39916800), mulAdd(xx, c, -1.0/3628800)
	s, c = mulAdd(xx, s, 1.0/362880), mulAdd(xx, c, 1.0/40320)
	s, c = mulAdd(xx, s, -1.0/5040), mulAdd(xx, c, -1.0/720)
	s, c = mulAdd(xx, s, 1.0/120), mulAdd(xx, c, 1.0/24)
	s, c = mulAdd(xx, s, -1.0/6), mulAdd(xx, c, -1.0/2)
	s, c = mulAdd(x*xx, s, x), mulAdd(xx, c, 1)

	turned := [4]float64{s, c, -s, -c}
	return turned[int(quarters)&3], turned[(int(quarters)+1)&3]
}

// oddSeries returns x(1 + q/3 + q²/5 + …), to full precision for |q| ≤ 0.04.
// That is atanh x for q = x², and atan x for q = −x².
func oddSeries(x, q float64) float64 {
	sum := 0.0
	for _, c := range &oddCoefficients {
		sum = mulAdd(sum, q, c)
	}
	return mulAdd(x*q, sum, x)
}

var oddCoefficients = [...]float64{1.0 / 23, 1.0 / 21, 1.0 / 19, 1.0 / 17, 1.0 / 15, 1.0 / 13, 1.0 / 11, 1.0 / 9, 1.0 / 7, 1.0 / 5, 1.0 / 3}

// longestTangent is the most that atan2 gives to the series.
const longestTangent = 0.2

// atan2 returns the angle of the vector (x, y), for x, y ≥ 0 and not both 0.
func atan2(y, x float64) float64 {
	if y > x {
		return math.Pi/2 - atan2(x, y)
	}
	t, scale := y/x, 1.0
	for t > longestTangent { // halve the angle
		t /= 1 + math.Sqrt(mulAdd(t, t, 1))
		scale *= 2
	}
	return float64(scale * oddSeries(t, -t*t))
}

// log returns the natural logarithm of x > 0.
func log(x float64) float64 {
	frac, exponent := math.Frexp(x)
	if frac < math.Sqrt2/2 {
		frac, exponent = frac+frac, exponent-1
	}
	s := (frac - 1) / (frac + 1)
	return mulAdd(float64(exponent), math.Ln2, float64(2*oddSeries(s, s*s)))
}

// exp returns eˣ for small or negative x. Results below 1e-300 are 0.
func exp(x float64) float64 {
	if x < -690 {
		return 0
	}
	doublings := math.Floor(mulAdd(x, math.Log2E, 0.5))
	rest := mulAdd(doublings, -math.Ln2, x)
	sum := 1.0
	for n := 14.0; n > 0; n-- {
		sum = mulAdd(sum, rest/n, 1)
	}
	return math.Ldexp(sum, int(doublings))
}
