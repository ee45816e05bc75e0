package datafile

import (
	"math"

	"github.com/cpdb/cpdb/metric"
)

// A skyExtent is how far some points reach on the sky.
type skyExtent struct {
	points             int
	east, south, north float64
}

// noteSkyExtent takes in the points that the loader holds.
func (l *loader) noteSkyExtent() {
	e, coords := &l.sky, l.points.Coords
	for i := 0; l.roles.Metric == metric.Sky && i < len(coords); i += 2 {
		if e.points == 0 {
			e.south, e.north = 90, -90
		}
		e.points++
		e.east, e.south, e.north = max(e.east, math.Abs(coords[i])), min(e.south, coords[i+1]), max(e.north, coords[i+1])
	}
}

// warnOfHours points out right ascensions that fill 0 to 24 and no more, as hours do.
func (l *loader) warnOfHours() {
	const leastRows, leastSpread = 20, 30 // of declinations, in degrees: no such survey is a strip 24° wide
	l.noteSkyExtent()
	if l.sky.points < leastRows || l.roles.Native || l.roles.Coords.ReadsHours() {
		return
	}
	if e := l.sky; e.east > 12 && e.east <= 24 && e.north-e.south > leastSpread {
		l.src.Warn(0, "right ascensions were read as degrees, but none passes 24; if they are hours, name the column ra_hours")
	}
}
