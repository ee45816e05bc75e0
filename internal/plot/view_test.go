package plot

import (
	"image"
	"image/color"
	"io"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/internal/proptest"
)

// inspector is a canvas that fails the test when anything is drawn off the page, or at NaN.
type inspector struct {
	canvas
	t *rapid.T
}

func (c inspector) check(places ...vec) {
	for _, v := range places {
		if !page.contains(v) {
			c.t.Fatalf("drawn at %v", v)
		}
	}
}

func (c inspector) fill(b box, _ color.NRGBA)                   { c.check(b.min, b.max) }
func (c inspector) picture(b box, _ image.Image)                { c.check(b.min, b.max) }
func (c inspector) dots(at []vec, _ float64, _ color.NRGBA)     { c.check(at...) }
func (c inspector) rings(at []vec, _, _ float64, _ color.NRGBA) { c.check(at...) }

func (c inspector) lines(segments []segment, _ float64, _ color.NRGBA) {
	for _, l := range segments {
		c.check(l.from, l.to)
	}
}

func (c inspector) text(s string, at vec, align alignment, f *face, _ color.NRGBA) {
	at.x -= float64(align) * f.width(s)
	c.check(at, at.plus(vec{f.width(s), 0}))
}

// hardChart draws a few points at any scale and any offset, down to single ulps apart.
func hardChart(t *rapid.T) *Chart {
	c := &Chart{Dim: rapid.IntRange(1, 5).Draw(t, "dim")}
	c.LonLat = c.Dim == 2 && rapid.Bool().Draw(t, "geo")
	magnitudes := rapid.SampledFrom([]float64{0, 5e-324, 1e-300, 1e-14, 1.2345678e-4, 1, 60, 90, 180, 1234567.8, 1.23456789e290, 1e300})
	n := rapid.IntRange(0, 14).Draw(t, "n")
	c.Coords = make([]float64, n*c.Dim)
	for d := range c.Dim {
		base := magnitudes.Draw(t, "base") * float64(rapid.IntRange(-1, 1).Draw(t, "sign"))
		step, limit := magnitudes.Draw(t, "step"), maxCoord
		if c.LonLat {
			limit = []float64{180, 90}[d]
		}
		for i := range n {
			x := base + step*float64(rapid.IntRange(-3, 3).Draw(t, "steps"))
			c.Coords[i*c.Dim+d] = min(max(x, -limit), limit)
		}
	}
	for i := 1; i < n; i++ {
		c.Pairs = append(c.Pairs, Pair{0, i, magnitudes.Draw(t, "distance")})
	}
	return c
}

func TestEverythingLandsOnThePage(t *testing.T) {
	proptest.Check(t, 1000, func(t *rapid.T) {
		c := hardChart(t)
		if err := c.write(io.Discard, inspector{newSVG(""), t}); err != nil {
			t.Fatal(err)
		}
		v := newView(c, mapPanel.shrunk(mapMargin))
		for i := range c.count() {
			if !mapPanel.shrunk(mapMargin - 1).contains(v.place(i)) {
				t.Fatalf("point %v is at %v", c.point(i), v.place(i))
			}
		}
		if ticks, _ := v.x.ticks(mapPanel.min.x, mapPanel.max.x); c.count() > 0 && (len(ticks) < 3 || len(ticks) > 14) {
			t.Fatalf("x ticks: %v", ticks)
		}
	})
}

func TestAxes(t *testing.T) {
	for name, test := range map[string]struct {
		chart Chart
		want  []string
	}{
		"tenths":    {Chart{Dim: 2, Coords: []float64{0, 0, 1, 0.2}}, []string{"0.3", "0.7", "−0.1", "x", "y"}},
		"huge":      {Chart{Dim: 1, Coords: []float64{-1e300, 1e300}}, []string{"−1e300", "0", "4e299"}},
		"tiny":      {Chart{Dim: 1, Coords: []float64{0, 1e-300}}, []string{"3e−301", "1e−300"}},
		"far off":   {Chart{Dim: 1, Coords: []float64{1e15, 1e15 + 1}}, []string{"x − 1e15", "0.5"}},
		"date line": {Chart{Dim: 2, LonLat: true, Coords: []float64{178, -17, -178, -18}}, []string{"179°E", "180°", "179°W", "17°S"}},
		"sky": {Chart{Dim: 2, LonLat: true, Sky: true, Coords: []float64{358, -17, 2, -18}},
			[]string{"359°", "0°", "1°", "−17°", "right ascension", "declination"}},
		"widest two": {Chart{Dim: 4, Coords: []float64{0, 0, 0, 0, 1, 5, 2, 7}},
			[]string{"coordinate 2", "coordinate 4", "2 points in 4 dimensions, shown in the widest two"}},
		"one point": {Chart{Dim: 2, Coords: []float64{3, 4}}, []string{"1 point", "3", "4", "no pair to show"}},
		"no points": {Chart{}, []string{"0 points"}},
	} {
		t.Run(name, func(t *testing.T) { wantTexts(t, svgTexts(t, &test.chart), test.want...) })
	}
}

func TestLongitudeRange(t *testing.T) {
	var world []float64
	for lon := -170.0; lon < 180; lon += 20 {
		world = append(world, lon)
	}
	for _, test := range []struct {
		lons        []float64
		west, width float64
	}{
		{[]float64{-10, 20}, -10, 30},
		{[]float64{177, -178, 179}, 177, 5},
		{[]float64{350, 10}, -10, 20},
		{[]float64{180, -180}, -180, 0},
		{slices.Delete(world, 5, 6), -170, 340},
	} {
		c := &Chart{Dim: 2, LonLat: true}
		for _, lon := range test.lons {
			c.Coords = append(c.Coords, lon, 0)
		}
		if west, width := longitudeRange(c); west != test.west || width != test.width {
			t.Errorf("%v: from %g, %g wide; want from %g, %g wide", test.lons, west, width, test.west, test.width)
		}
	}
}

func TestSeenFrom(t *testing.T) {
	for _, test := range []struct {
		center, p []float64
		degrees   vec
	}{
		{[]float64{179.5, 0}, []float64{-179.5, 0}, vec{1, 0}},
		{[]float64{0, 89}, []float64{180, 89}, vec{0, 2}},
		{[]float64{10, 60}, []float64{10, 20}, vec{0, -40}},
		{[]float64{0, 60}, []float64{-2e-300, 60}, vec{-1e-300, 0}},
	} {
		got := seenFrom(test.center, test.p).over(math.Pi / 180)
		if !(got.minus(test.degrees).length() < 1e-9*test.degrees.length()) {
			t.Errorf("%v from %v is at %v, want %v", test.p, test.center, got, test.degrees)
		}
	}
}

func TestPairsAcrossAPeriodicEdge(t *testing.T) {
	c := &Chart{Dim: 2, Sides: []float64{10, 0}, Coords: []float64{0.5, 0, 9.5, 1, 2, 9}}
	v := newView(c, mapPanel)
	if !v.crossesEdge(Pair{I: 0, J: 1}) || v.crossesEdge(Pair{I: 0, J: 2}) {
		t.Error("only the first pair is joined round the edge")
	}
	if got := c.offsetsFromPair(Pair{I: 0, J: 1})(1); got != (vec{-1, 1}) {
		t.Errorf("the inset has the other end at %v, want its nearest image", got)
	}
}
