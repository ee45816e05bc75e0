package space

import (
	"cmp"
	"math"

	"github.com/cpdb/cpdb/internal/geom"
	"github.com/cpdb/cpdb/metric"
)

// A sphere is the geometry of (longitude, latitude) in degrees. A place's
// embedding is its unit vector, which has no seam at the date line or the poles.
type sphere struct {
	geom.Sphere
	lon, lat string // what the coordinates are called
}

func newSphere(m metric.Metric, dim int, s sphere) (geometry, error) {
	if dim != 2 {
		return nil, Invalidf("the %v metric takes 2 dimensions (%s, %s), not %d", m, s.lon, s.lat, dim)
	}
	return &s, nil
}

func legalLongitude(lon float64) bool { return lon >= -180 && lon <= 360 }
func legalLatitude(lat float64) bool  { return lat >= -90 && lat <= 90 }

func (s *sphere) checkCoord(axis int, x float64) error {
	switch {
	case axis == 0 && !legalLongitude(x):
		return Invalidf("%s %v is outside -180 to 360", s.lon, x)
	case axis == 1 && !legalLatitude(x):
		return Invalidf("%s %v is outside -90 to 90 (%s and %s may be swapped)", s.lat, x, s.lon, s.lat)
	}
	return nil
}

func (*sphere) firstIllegal(coords []float64) int {
	for i := 0; i+1 < len(coords); i += 2 {
		if !legalLongitude(coords[i]) || !legalLatitude(coords[i+1]) {
			return i / 2
		}
	}
	return -1
}

func (*sphere) comparePlaces(a, b []float64) int {
	return cmp.Or(cmp.Compare(a[1], b[1]), cmp.Compare(geom.Longitude(a[0], a[1]), geom.Longitude(b[0], b[1])))
}

func (*sphere) embedding() (int, cheapNorm) { return 3, cheapNormFor(2, 3) }

func (*sphere) embed(room *Scratch, coords []float64) []float64 {
	room[0], room[1], room[2] = geom.UnitVector(coords[0], coords[1])
	return room[:3]
}

// chord returns the straight distance between unit vectors that are the given
// distance apart on the surface. It never magnifies a relative error.
func (s *sphere) chord(distance float64) float64 {
	return 2 * math.Sin(min(distance/(2*s.Radius), math.Pi/2))
}

func (s *sphere) span(radius float64) float64 { return s.chord(radius)*(1+slack) + sphereSlack }

func (s *sphere) sureLength(radius float64) float64 {
	if radius > math.Pi*s.Radius*(1+slack) {
		return math.Inf(1)
	}
	return s.chord(radius)*(1-slack) - sphereSlack
}

func (s *sphere) encloses(radius float64, first, second []float64) bool {
	sure := s.sureLength(radius)
	return sure >= tiny && normL2.diameter(first, second, sure, 1) <= 1
}

func (*sphere) leastDistance(_, _ []float64) float64 { return 0 }

func (*sphere) wraps(axis int) bool { return axis == 0 }

func (*sphere) inBox(p, lo, hi []float64) bool {
	return lo[1] <= p[1] && p[1] <= hi[1] && (math.Abs(p[1]) == 90 || between(p[0], lo[0], hi[0]))
}

// between reports whether going east from west to east passes lon.
func between(lon, west, east float64) bool { return onWayRound(lon, west, east, 360) }

// embedBox tries each place where a component of a unit vector can be extreme:
// the corners, and where the box meets the equator or a cardinal meridian.
func (s *sphere) embedBox(lo, hi []float64) (embeddedLo, embeddedHi []float64) {
	lons := []float64{lo[0], hi[0]}
	for _, cardinal := range []float64{-90, 0, 90, 180} {
		if between(cardinal, lo[0], hi[0]) {
			lons = append(lons, cardinal)
		}
	}
	embeddedLo, embeddedHi = []float64{1, 1, 1}, []float64{-1, -1, -1}
	for _, lon := range lons {
		for _, lat := range []float64{lo[1], hi[1], min(max(0, lo[1]), hi[1])} {
			for i, x := range s.embed(new(Scratch), []float64{lon, lat}) {
				embeddedLo[i] = min(embeddedLo[i], x-sphereSlack)
				embeddedHi[i] = max(embeddedHi[i], x+sphereSlack)
			}
		}
	}
	return embeddedLo, embeddedHi
}
