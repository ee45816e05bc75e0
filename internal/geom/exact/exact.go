// Package exact computes true distances to 256 bits with math/big, for tests
// of the error bounds. It shares no code and no formula with package geom.
package exact

import (
	"math"
	"math/big"
)

const precision = 256

// Of returns x exactly.
func Of(x float64) *big.Float { return number().SetFloat64(x) }

func number() *big.Float { return new(big.Float).SetPrec(precision) }

func add(x, y *big.Float) *big.Float { return number().Add(x, y) }
func sub(x, y *big.Float) *big.Float { return number().Sub(x, y) }
func mul(x, y *big.Float) *big.Float { return number().Mul(x, y) }
func div(x, y *big.Float) *big.Float { return number().Quo(x, y) }

// RelativeError returns |got − want| / want, and 0 if they are equal.
func RelativeError(got float64, want *big.Float) float64 {
	if Of(got).Cmp(want) == 0 {
		return 0
	}
	ratio, _ := div(sub(Of(got), want), want).Float64()
	return math.Abs(ratio)
}

// Vector returns coords exactly.
func Vector(coords ...float64) []*big.Float {
	vector := make([]*big.Float, len(coords))
	for i, x := range coords {
		vector[i] = Of(x)
	}
	return vector
}

// Minkowski returns the Lp distance between a and b. The p may be +Inf.
func Minkowski(a, b []*big.Float, p float64) *big.Float {
	gaps, widest := make([]*big.Float, len(a)), Of(0)
	for i := range a {
		gaps[i] = number().Abs(sub(a[i], b[i]))
		if gaps[i].Cmp(widest) > 0 {
			widest = gaps[i]
		}
	}
	if math.IsInf(p, 1) || widest.Sign() == 0 {
		return widest
	}
	sum := Of(0)
	for _, gap := range gaps {
		sum = add(sum, pow(div(gap, widest), Of(p)))
	}
	return mul(widest, pow(sum, div(Of(1), Of(p))))
}

// UnitVector returns the direction of a place given in degrees.
func UnitVector(lon, lat float64) []*big.Float {
	sinLon, cosLon := sinCos(div(mul(Of(lon), pi), Of(180)))
	sinLat, cosLat := sinCos(div(mul(Of(lat), pi), Of(180)))
	return []*big.Float{mul(cosLat, cosLon), mul(cosLat, sinLon), sinLat}
}

// Arc returns the distance between two unit vectors along a sphere of the given radius.
func Arc(a, b []*big.Float, radius float64) *big.Float {
	opposite := []*big.Float{number().Neg(b[0]), number().Neg(b[1]), number().Neg(b[2])}
	// The chords to b and to its opposite are the legs of a right triangle with a hypotenuse of 2.
	near, far := Minkowski(a, b, 2), Minkowski(a, opposite, 2)
	return mul(Of(4*radius), atan(div(near, add(far, Of(2)))))
}

// Periodic returns the Euclidean distance from a to the nearest image of b.
func Periodic(a, b, sides []float64) *big.Float {
	gaps, origin := make([]*big.Float, len(a)), Vector(make([]float64, len(a))...)
	for i, side := range sides {
		gaps[i] = nearestImage(new(big.Rat).Sub(fraction(a[i]), fraction(b[i])), side)
	}
	return Minkowski(gaps, origin, 2)
}

// OnCircle returns the place of x on a circle whose circumference is side.
func OnCircle(x, side float64) []*big.Float {
	radius := div(Of(side), add(pi, pi))
	sin, cos := sinCos(div(nearestImage(fraction(x), side), radius))
	return []*big.Float{mul(radius, cos), mul(radius, sin)}
}

func fraction(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }

// nearestImage returns x less the nearest multiple of side.
func nearestImage(x *big.Rat, side float64) *big.Float {
	if side > 0 {
		turns := new(big.Rat).Quo(x, fraction(side))
		turns.Add(turns, big.NewRat(1, 2))
		turns.SetInt(new(big.Int).Div(turns.Num(), turns.Denom()))
		x.Sub(x, turns.Mul(turns, fraction(side)))
	}
	return number().SetRat(x)
}

var (
	pi  = mul(Of(4), atan(Of(1)))
	ln2 = logNearOne(Of(2))
)

// series sums first and the terms that next derives from each other, until they no longer count.
func series(first *big.Float, next func(term *big.Float, n float64) *big.Float) *big.Float {
	sum, term := first, first
	for n := 1.0; term.Sign() != 0 && term.MantExp(nil) > first.MantExp(nil)-precision; n++ {
		term = next(term, n)
		sum = add(sum, term)
	}
	return sum
}

func sinCos(x *big.Float) (sin, cos *big.Float) {
	minusSquare := number().Neg(mul(x, x))
	sin = series(x, func(term *big.Float, n float64) *big.Float { return div(mul(term, minusSquare), Of(2*n*(2*n+1))) })
	cos = series(Of(1), func(term *big.Float, n float64) *big.Float { return div(mul(term, minusSquare), Of(2*n*(2*n-1))) })
	return sin, cos
}

// atan is Euler's series, for x up to about 1.
func atan(x *big.Float) *big.Float {
	first := div(x, add(Of(1), mul(x, x)))
	step := mul(first, x)
	return series(first, func(term *big.Float, n float64) *big.Float { return div(mul(mul(term, step), Of(2*n)), Of(2*n+1)) })
}

func logNearOne(x *big.Float) *big.Float {
	y := div(sub(x, Of(1)), add(x, Of(1)))
	square := mul(y, y)
	return series(add(y, y), func(term *big.Float, n float64) *big.Float {
		return div(mul(mul(term, square), Of(2*n-1)), Of(2*n+1))
	})
}

// pow returns x to the power p, for x ≥ 0 and p > 0.
func pow(x, p *big.Float) *big.Float {
	switch {
	case x.Sign() == 0, p.Cmp(Of(1)) == 0:
		return x
	case p.Cmp(Of(2)) == 0:
		return mul(x, x)
	case p.Cmp(Of(0.5)) == 0:
		return number().Sqrt(x)
	}
	mantissa := number()
	exponent := x.MantExp(mantissa)
	logarithm := mul(p, add(logNearOne(mantissa), mul(Of(float64(exponent)), ln2)))
	doublings, _ := div(logarithm, ln2).Int64()
	rest := sub(logarithm, mul(Of(float64(doublings)), ln2))
	power := series(Of(1), func(term *big.Float, n float64) *big.Float { return div(mul(term, rest), Of(n)) })
	return number().SetMantExp(power, int(doublings))
}
