package geom

// The bounds below count roundings. One rounding has a relative error of at
// most u = 2⁻⁵³, and products of errors are left out, being under 10⁻²⁵.
// Each bound is tested against math/big.

// RelativeError bounds the relative error of a distance of at least 1e-305, in
// up to D = 256 dimensions. It is 900u.
//
// Every gap starts with the u of its subtraction. A norm passes that on
// unchanged, since scaling the gaps by at most 1+u scales it by at most 1+u.
//
//   - Chebyshev adds nothing: u.
//   - Manhattan adds D−1 additions of positive terms: Du, or 256u.
//   - Euclidean adds a product and D−1 additions, which the root halves, and
//     the root's own u: (D/2 + 2)u, or 130u.
//   - Periodic is Euclidean, with 2u in a gap that wraps.
//   - Minkowski sums terms t = shareᵖ ≤ 1 to S ≥ 1. The share's u, and the
//     exponential's 3u, stay at most 4u after the p-th root. The exponent ln t
//     has a relative error of 6u, from the logarithm, the product with p and
//     the reduction in exp, so a term is off by 6u·t|ln t| ≤ 6u/e. All terms
//     give 6Du/e = 565u, the additions 255u, and the last logarithm and
//     exponential 6u·ln D + 4u = 38u: 863u.
//   - GreatCircle takes the angle from √near and √far, whose squares sum to 1.
//     A sine or cosine is within 4u (see UnitVectorError) and the gap in
//     longitude within 2u, so near is within 23u and its root within 13u. The
//     root of far may lose its relative precision, but is within 15u
//     absolutely. Half the angle is then off by √far·13u√near + √near·15u, and
//     as it is at least √near, that is 28u of it. With 24u for the arctangent
//     and the radius: 52u.
const RelativeError = 1e-13

// UnitVectorError bounds the Euclidean distance from UnitVector's result to
// the true direction. It is just over 9u.
//
// Reducing an angle to ±45° is exact. Turning it into radians costs 2u, for
// the constant and the product, and there neither sine nor cosine magnifies a
// relative error. Their series add under 2u, as each step's error is damped by
// the next. A component is the product of two such values, so it is within 9u
// of itself, and the components make a vector of length 1.
const UnitVectorError = 1e-15

// CircleError bounds the Euclidean distance from OnCircle's result to the true
// place, as a share of the side. The angle is at most π and within 2u of itself,
// the sine and cosine add 4u, and the radius and the product 3u. That is under
// 14u of the radius, or 2.3u of the side.
const CircleError = 2.6e-16
