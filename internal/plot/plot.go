// Package plot draws points and their closest pairs, as SVG or PNG.
//
// It only draws: the caller finds the pairs and words their distances. A
// picture has a map of all the points with the pairs marked and numbered, a
// magnified inset of the first pair, and a list that names the numbered pairs.
package plot

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
)

// A Pair is two points of a Chart, by index, and their distance.
type Pair struct {
	I, J     int
	Distance float64
}

// A Chart is what to draw. Its text may hold anything: markup and control
// characters are escaped, and what is too long is cut.
type Chart struct {
	Title   string // such as the name of the source
	Caption string // what the pairs are, such as "28 pairs within 5 km"; it follows the count of points

	Dim    int       // may be 0 if there are no points
	Coords []float64 // flat: x0 y0 x1 y1 …
	LonLat bool      // Coords are longitude and latitude in degrees
	Sky    bool      // with LonLat: they are called right ascension and declination
	Sides  []float64 // of a periodic space, by coordinate, with 0 for one that does not wrap; else nil

	// Pairs are marked on the map, and must come closest first: the first
	// is magnified and the first ten are numbered. There may be none, or millions.
	Pairs []Pair

	ID       func(i int) string     // names a point; nil gives its number from 1
	Distance func(d float64) string // words a distance; nil gives four digits
}

// Named returns the points whose ID the picture shows.
func (c *Chart) Named() []int {
	var points []int
	for _, p := range c.numbered() {
		points = append(points, p.I, p.J)
	}
	return points
}

// WriteSVG writes the chart as a self-contained SVG document.
func (c *Chart) WriteSVG(w io.Writer) error { return c.write(w, newSVG(c.Title)) }

// WritePNG writes the chart as a PNG image. Characters that its built-in font
// lacks appear as \u escapes.
func (c *Chart) WritePNG(w io.Writer) error { return c.write(w, newBitmap()) }

func (c *Chart) write(w io.Writer, to canvas) error {
	if err := c.check(); err != nil {
		return fmt.Errorf("plot: %w", err)
	}
	fonts, err := loadFonts()
	if err != nil {
		return fmt.Errorf("plot: %w", err)
	}
	(&scene{Chart: c, canvas: to, fonts: fonts}).draw()
	return to.encode(w)
}

// maxCoord keeps the difference of two coordinates finite, with room for margins.
const maxCoord = 1e300

func (c *Chart) check() error {
	switch {
	case len(c.Coords) > 0 && (c.Dim < 1 || len(c.Coords)%c.Dim != 0):
		return fmt.Errorf("%d coordinates do not make points of %d dimensions", len(c.Coords), c.Dim)
	case len(c.Coords) > 0 && c.LonLat && c.Dim != 2:
		return errors.New("geo points have two coordinates, longitude and latitude")
	case len(c.Coords) > 0 && c.Sides != nil && len(c.Sides) != c.Dim:
		return fmt.Errorf("%d sides do not suit points of %d dimensions", len(c.Sides), c.Dim)
	}
	for i, x := range c.Coords {
		if !(math.Abs(x) <= maxCoord) {
			return fmt.Errorf("point %d has the coordinate %g, outside ±%g", i/c.Dim, x, maxCoord)
		}
	}
	for _, p := range c.Pairs {
		if min(p.I, p.J) < 0 || max(p.I, p.J) >= c.count() {
			return fmt.Errorf("pair (%d, %d) is not among the %d points", p.I, p.J, c.count())
		}
	}
	return nil
}

func (c *Chart) count() int { return len(c.Coords) / max(c.Dim, 1) }

func (c *Chart) point(i int) []float64 { return c.Coords[i*c.Dim : (i+1)*c.Dim] }

// gap returns how far point j, or its nearest image, lies from point i along a coordinate.
func (c *Chart) gap(i, j, coord int) float64 {
	gap := c.point(j)[coord] - c.point(i)[coord]
	if c.Sides != nil && c.Sides[coord] > 0 {
		return math.Remainder(gap, c.Sides[coord])
	}
	return gap
}

func (c *Chart) id(i int) string {
	if c.ID == nil {
		return strconv.Itoa(i + 1)
	}
	return c.ID(i)
}

func (c *Chart) distance(p Pair) string {
	if c.Distance == nil {
		return strconv.FormatFloat(p.Distance, 'g', 4, 64)
	}
	return c.Distance(p.Distance)
}
