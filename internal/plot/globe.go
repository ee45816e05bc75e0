package plot

import "math"

const radiansPerDegree = math.Pi / 180

func sinDegrees(x float64) float64 { return math.Sin(x * radiansPerDegree) }
func cosDegrees(x float64) float64 { return math.Cos(x * radiansPerDegree) }

// wrapLongitude returns the spelling of lon in [-180, 180). It is exact.
func wrapLongitude(lon float64) float64 {
	lon = math.Remainder(lon, 360)
	if lon == 180 {
		return -180
	}
	return lon
}

// eastOf returns how many degrees, from 0 to 360, lon lies east of west, which is wrapped already.
func eastOf(west, lon float64) float64 {
	east := wrapLongitude(lon) - west
	if east < 0 {
		east += 360
	}
	return east
}

// longitudeRange returns the western edge and the width of the map. It cuts the
// globe at the widest gap between the points, so that Fiji and the Aleutians
// stay whole; points all around the globe get the usual cut at the date line.
func longitudeRange(c *Chart) (west, width float64) {
	const worthwhileGap = 45 // degrees

	// A gap within one degree is too narrow to matter, so each degree's extremes stand for all its points.
	var degrees [361]struct {
		used       bool
		west, east float64
	}
	for i := range c.count() {
		lon := wrapLongitude(c.point(i)[0])
		d := &degrees[int(lon+180)]
		if !d.used {
			d.used, d.west, d.east = true, lon, lon
		}
		d.west, d.east = min(d.west, lon), max(d.east, lon)
	}
	var edges []float64 // west, east, west, east …
	for _, d := range degrees {
		if d.used {
			edges = append(edges, d.west, d.east)
		}
	}
	west, east := edges[0], edges[len(edges)-1]
	widest := max(west+360-east, worthwhileGap)
	for i := 2; i < len(edges); i += 2 {
		if gap := edges[i] - edges[i-1]; gap > widest {
			widest, west, east = gap, edges[i], edges[i-1]
		}
	}
	return west, eastOf(west, east)
}

// seenFrom returns p's offset east and north of center, in radians, in the
// azimuthal equidistant projection, which is true at the poles and the date line too.
func seenFrom(center, p []float64) vec {
	dLon, dLat := wrapLongitude(wrapLongitude(p[0])-wrapLongitude(center[0])), p[1]-center[1]
	versine := 2 * sinDegrees(dLon/2) * sinDegrees(dLon/2) * cosDegrees(p[1])
	east := cosDegrees(p[1]) * sinDegrees(dLon)
	north := sinDegrees(dLat) + sinDegrees(center[1])*versine
	up := cosDegrees(dLat) - cosDegrees(center[1])*versine
	return polar(math.Atan2(math.Hypot(east, north), up), math.Atan2(north, east))
}
