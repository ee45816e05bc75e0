package geom

import "math"

// EarthRadius is the mean radius of the Earth, in metres.
const EarthRadius = 6371008.8

// A Sphere is the unit in which great circles are measured.
type Sphere struct{ Radius, perDegree float64 }

// Earth returns the sphere on which distances are metres on the ground.
func Earth() Sphere { return Sphere{EarthRadius, EarthRadius * math.Pi / 180} }

// Sky returns the sphere on which distances are angles in degrees.
func Sky() Sphere { return Sphere{180 / math.Pi, 1} }

// Longitude returns the one spelling of a place's longitude: in (−180, 180],
// and 0 at a pole. The subtraction is exact.
func Longitude(lon, lat float64) float64 {
	switch {
	case lat == 90 || lat == -90:
		return 0
	case lon > 180:
		return lon - 360
	case lon == -180:
		return 180
	}
	return lon
}

// UnitVector returns the direction of a place from the centre of the sphere.
// It is within UnitVectorError of the true one.
func UnitVector(lon, lat float64) (x, y, z float64) {
	sinLon, cosLon := sinCosDegrees(Longitude(lon, lat))
	sinLat, cosLat := sinCosDegrees(lat)
	return cosLat * cosLon, cosLat * sinLon, sinLat
}

// flatGap is the gap, in degrees, below which squares would underflow, and the sphere is flat.
const flatGap = 1e-100

// GreatCircle returns the distance between two (longitude, latitude) pairs in degrees.
func (s Sphere) GreatCircle(a, b []float64) float64 {
	lonA, lonB := Longitude(a[0], a[1]), Longitude(b[0], b[1])
	west, east := min(lonA, lonB), max(lonA, lonB)
	lonGap, latGap := east-west, math.Abs(a[1]-b[1])
	if lonGap > 180 {
		lonGap = (180 - east) + (180 + west)
	}
	if lonGap == 0 && latGap == 0 {
		return 0
	}
	_, cosA := sinCosDegrees(a[1])
	_, cosB := sinCosDegrees(b[1])
	narrowing := float64(cosA * cosB)
	if max(lonGap, latGap) < flatGap {
		gaps := [2]float64{lonGap * s.perDegree * math.Sqrt(narrowing), latGap * s.perDegree}
		return max(Euclidean(gaps[:], make([]float64, 2)), math.SmallestNonzeroFloat64)
	}

	// The haversines of the angles from a to b and from a to b's antipode sum
	// to 1. Computing both keeps full precision at either end.
	sinLon, cosLon := sinCosDegrees(lonGap / 2)
	sinGap, _ := sinCosDegrees(latGap / 2)
	sinMean, _ := sinCosDegrees((a[1] + b[1]) / 2)
	near := mulAdd(sinGap, sinGap, float64(narrowing*float64(sinLon*sinLon)))
	far := mulAdd(sinMean, sinMean, float64(narrowing*float64(cosLon*cosLon)))
	return max(2*s.Radius*atan2(math.Sqrt(near), math.Sqrt(far)), math.SmallestNonzeroFloat64)
}
