package plot

import (
	"cmp"
	"math"
	"slices"
	"strconv"
)

// A view places the points on the map. Both axes have the same scale, so
// distances look as they are.
type view struct {
	chart *Chart
	x, y  axis
}

// An axis maps one coordinate to the page. It measures from a point's own
// coordinate and divides before it multiplies, so it is as good at 1e-300, at
// 1e300, and for points a few ulps apart, as it is at 1.
type axis struct {
	kind   axisKind
	name   string
	onSky  bool    // degrees have no hemispheres
	coord  int     // which coordinate it shows
	origin float64 // the lowest value among the points
	anchor float64 // where origin is on the page
	span   float64 // a difference of span in value …
	pixels float64 // … is this far on the page
}

type axisKind int

const (
	unusedAxis axisKind = iota // y of 1-D points, and both if there are no points
	plainAxis
	longitudeAxis
	latitudeAxis
)

func (a axis) place(p []float64) float64 {
	if a.kind == unusedAxis {
		return a.anchor
	}
	offset := p[a.coord] - a.origin
	if a.kind == longitudeAxis {
		offset = eastOf(a.origin, p[a.coord])
	}
	return a.placeOffset(offset)
}

func (a axis) placeOffset(offset float64) float64 { return a.anchor + offset/a.span*a.pixels }

func (a axis) offsetAt(position float64) float64 { return (position - a.anchor) / a.pixels * a.span }

func (v *view) place(i int) vec {
	p := v.chart.point(i)
	return vec{v.x.place(p), v.y.place(p)}
}

// crossesEdge reports whether the short way between the ends of p leaves the map at one side and enters at the other.
func (v *view) crossesEdge(p Pair) bool {
	c := v.chart
	if c.LonLat {
		return math.Abs(v.x.offsetAt(v.place(p.I).x)-v.x.offsetAt(v.place(p.J).x)) > 180
	}
	wraps := func(a axis) bool { return c.gap(p.I, p.J, a.coord) != c.point(p.J)[a.coord]-c.point(p.I)[a.coord] }
	return wraps(v.x) || wraps(v.y)
}

// newView fits the chart's points into area.
func newView(c *Chart, area box) *view {
	v := &view{chart: c}
	if c.count() == 0 {
		return v
	}
	lowest, spread := bounds(c)
	if c.LonLat {
		west, width := longitudeRange(c)
		v.x = axis{kind: longitudeAxis, name: "longitude", coord: 0, origin: west}
		v.y = axis{kind: latitudeAxis, name: "latitude", coord: 1, origin: lowest[1]}
		if c.Sky {
			v.x.name, v.y.name, v.x.onSky, v.y.onSky = "right ascension", "declination", true, true
		}
		// Shapes are true at the middle latitude, short of the poles.
		squeeze := max(cosDegrees(lowest[1]+spread[1]/2), 0.1)
		v.fit(area, vec{width, spread[1]}, squeeze)
		return v
	}
	var extent vec
	shown := widestTwo(spread)
	v.x = axis{kind: plainAxis, name: coordName(c.Dim, shown[0]), coord: shown[0], origin: lowest[shown[0]]}
	extent.x = spread[shown[0]]
	if c.Dim > 1 {
		v.y = axis{kind: plainAxis, name: coordName(c.Dim, shown[1]), coord: shown[1], origin: lowest[shown[1]]}
		extent.y = spread[shown[1]]
	}
	v.fit(area, extent, 1)
	return v
}

// fit centers extent in area, as large as it goes, with a unit of x squeeze times as long as a unit of y.
func (v *view) fit(area box, extent vec, squeeze float64) {
	span := max(extent.x, extent.y)
	if span == 0 {
		span = 1
	}
	span = max(span, 1e-320) // leaves room for ticks above the smallest float
	shape := vec{extent.x / span * squeeze, extent.y / span}
	pixels := min(area.size().x/shape.x, area.size().y/shape.y, area.size().x/squeeze)
	v.x.span, v.x.pixels, v.x.anchor = span, pixels*squeeze, area.center().x-shape.x*pixels/2
	v.y.span, v.y.pixels, v.y.anchor = span, -pixels, area.center().y+shape.y*pixels/2
}

// bounds returns each coordinate's lowest value, and how far above it the highest is.
func bounds(c *Chart) (lowest, spread []float64) {
	lowest, spread = slices.Clone(c.point(0)), make([]float64, c.Dim)
	highest := slices.Clone(lowest)
	for i := range c.count() {
		for d, x := range c.point(i) {
			lowest[d], highest[d] = min(lowest[d], x), max(highest[d], x)
		}
	}
	for d := range spread {
		spread[d] = highest[d] - lowest[d]
	}
	return lowest, spread
}

// widestTwo returns, in order, the indexes of the two largest spreads, or of the only one.
func widestTwo(spread []float64) []int {
	order := make([]int, len(spread))
	for d := range order {
		order[d] = d
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(spread[b], spread[a]) })
	order = order[:min(2, len(order))]
	slices.Sort(order)
	return order
}

func coordName(dim, coord int) string {
	if dim <= 3 {
		return "xyz"[coord : coord+1]
	}
	return "coordinate " + strconv.Itoa(coord+1)
}
