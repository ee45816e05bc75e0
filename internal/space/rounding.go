package space

// Exactness rests on one promise: a filter never disagrees with
// Metric.Distance. It may pass a pair that is out of range, but it never drops
// one that is in, nor vouches for one that is out. Both sides round, so the
// filters leave a margin, derived here. As in package geom, u = 2⁻⁵³ bounds the
// relative error of one rounding, and products of errors are left out.
const (
	// slack is the relative margin. Take a pair whose computed distance is at
	// most r. Its true distance is at most r(1 + geom.RelativeError), or 900u
	// more than r. The filter then adds errors of its own:
	//
	//	span, its product with the norm's factor, and the reciprocal     3u
	//	that factor, D^(1/q − 1/p), as ln D ≤ 5.6 magnifies its exponent  20u
	//	each gap's subtraction and scaling                                2u
	//	a sum over at most 256 axes, with any squaring                  256u
	//
	// That is under 1,200u in all, and the same holds from below. 2⁻³⁶ is
	// 131,072u, a hundred times as much, yet it lets through only about one
	// needless pair in 10¹⁰ for each dimension.
	slack = 0x1p-36

	// sphereSlack is the absolute margin between unit vectors. Their errors do
	// not shrink with the distance between them: each is up to
	// geom.UnitVectorError from the truth, so a chord is off by at most 2e-15.
	// This is twice that. On the ground it is 26 nm.
	sphereSlack = 4e-15

	// panelSlack, times 4 more than the number of axes D, is a Panel's margin, both
	// relative and in units of its box. With v = 2⁻²⁴ for one rounding to float32,
	// a stored offset is off by v, as it is at most 1. That of a place a gap g away
	// is off by (1 + g)v, and subtracting them adds gv. A length is then off by at
	// most 2Dv, and by 2v of itself; squaring and summing add (D + 1)v of it, and
	// rounding the limit v. The margin is at least twice each: 4(D + 4)v.
	panelSlack = 0x1p-22

	// tiny is the least span. Below 2.2e-308 floats are evenly spaced, so a
	// rounding errs by up to 2⁻¹⁰⁷⁵ however small the result, and no relative
	// margin covers that. At 1e-305, slack is worth 1.5e-316, which is sixty
	// million such roundings, and 1/tiny is still finite.
	tiny = 1e-305
)
