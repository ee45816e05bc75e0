package space

import "math"

// On a sphere, a search of a few places spends its time on cells that the surface
// does not pass through, and on sines for points that are plainly too far.

// Spherical reports whether embeddings are unit vectors.
func (s *Space) Spherical() bool { return s.spherical }

// MissesSphere reports whether a cube, given by its low corner, surely holds no unit vector.
func MissesSphere(x, y, z, side float64) bool {
	const margin = 1e-12 // a thousand times the rounding of a unit vector and of these sums
	half := side / 2
	x, y, z = math.Abs(x+half), math.Abs(y+half), math.Abs(z+half)
	if (x+half)*(x+half)+(y+half)*(y+half)+(z+half)*(z+half) < 1-margin {
		return true
	}
	x, y, z = max(x-half, 0), max(y-half, 0), max(z-half, 0)
	return x*x+y*y+z*z > 1+margin
}

// MissesPlaces is Misses for two places on a sphere, from their coordinates and without a sine.
//
// Their squared chord is crd²(Δφ) + cos φ₁ cos φ₂ crd²(Δλ). Each factor is replaced by
// the start of its series, which is less: crd θ ≥ θ − θ³/24, and cos φ ≥ 1 − φ²/2.
// A hundredth is given away for rounding.
func (b Ball) MissesPlaces(p, q []float64) bool {
	const radians = math.Pi / 180
	const lonError = 1e-12 // in degrees; the gap is first rounded at up to 540
	lonGap := math.Abs(p[0] - q[0])
	if lonGap > 180 {
		lonGap = math.Abs(360 - lonGap)
	}
	chord := func(angle float64) float64 { return angle * (1 - angle*angle/24) * b.scale }
	cosine := func(angle float64) float64 { return max(1-angle*angle/2, 0) }
	north, east := chord((p[1]-q[1])*radians), chord(max(lonGap-lonError, 0)*radians)
	return north*north+cosine(p[1]*radians)*cosine(q[1]*radians)*east*east > 1.01
}
