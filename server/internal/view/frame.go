package view

import (
	"math"

	"github.com/cpdb/cpdb/internal/geom"
	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/metric"
)

// A frame is a box laid over a scene.
type frame struct {
	scene  *live.Scene
	pts    *space.Points
	axes   [2]int
	x, y   interval
	inside []int // the points in the box, ascending
}

func newFrame(scene *live.Scene, req Request) *frame {
	f := &frame{scene: scene, pts: scene.Points(), axes: req.Axes}
	if f.pts.Dim == 1 {
		f.axes = [2]int{}
	}
	f.x = f.intervalOf(0, req.Box)
	if f.pts.Dim > 1 {
		f.y = f.intervalOf(1, req.Box)
	}
	f.inside = make([]int, 0, f.pts.Len())
	for i := range f.pts.Len() {
		if f.has(i) {
			f.inside = append(f.inside, i)
		}
	}
	return f
}

// intervalOf returns one side of a box, or of the least box around all the points.
func (f *frame) intervalOf(side int, box *Box) interval {
	axis := f.axes[side]
	period := periodOf(f.pts.Metric, axis)
	if box == nil {
		return intervalAround(f.pts, axis, period)
	}
	return newInterval(box.Low[side], box.High[side]-box.Low[side], period)
}

// periodOf returns after how far an axis repeats, or 0.
func periodOf(m metric.Metric, axis int) float64 {
	if _, round := sphereOf(m); round && axis == 0 {
		return 360
	}
	if sides := m.Sides(); sides != nil {
		return sides[axis]
	}
	return 0
}

func sphereOf(m metric.Metric) (s geom.Sphere, ok bool) {
	switch m {
	case metric.Geo:
		return geom.Earth(), true
	case metric.Sky:
		return geom.Sky(), true
	}
	return geom.Sphere{}, false
}

func (f *frame) box() Box {
	return Box{Place{f.x.low, f.y.low}, Place{f.x.low + f.x.width, f.y.low + f.y.width}}
}

func (f *frame) place(i int) (x, y float64) {
	if f.pts.Dim == 1 {
		return f.pts.Coords[i], 0
	}
	return f.pts.Coords[i*f.pts.Dim+f.axes[0]], f.pts.Coords[i*f.pts.Dim+f.axes[1]]
}

func (f *frame) has(i int) bool {
	x, y := f.place(i)
	return f.y.has(y) && f.x.has(x)
}

func (f *frame) point(i int) Point {
	x, y := f.place(i)
	return Point{f.scene.ID(i), Place{x, y}}
}

func (f *frame) density(columns, rows int) *Density {
	if f.pts.Dim == 1 {
		rows = 1
	}
	counts := make([]int32, columns*rows)
	for _, i := range f.inside {
		x, y := f.place(i)
		counts[f.y.bin(y, rows)*columns+f.x.bin(x, columns)]++
	}
	return &Density{columns, rows, counts}
}

// around returns the points outside the box that may be within a distance of one inside.
func (f *frame) around(distance float64) []int {
	if len(f.inside) == f.pts.Len() {
		return nil
	}
	across, up := f.margins(distance)
	wideX, wideY := f.x.widened(across), f.y.widened(up)
	var found []int
	for i := range f.pts.Len() {
		if x, y := f.place(i); wideY.has(y) && wideX.has(x) && !f.has(i) {
			found = append(found, i)
		}
	}
	return found
}

// margins returns how far along each axis a point can be from one in the box, and
// yet be within a distance of it.
func (f *frame) margins(distance float64) (across, up float64) {
	sphere, round := sphereOf(f.pts.Metric)
	if !round {
		return distance, distance
	}
	const degree = math.Pi / 180
	latitudes := f.y
	if f.axes[0] == 1 {
		latitudes = f.x
	}
	angle := distance / sphere.Radius
	latitude := max(math.Abs(latitudes.low), math.Abs(latitudes.low+latitudes.width)) * degree
	lon, lat := 180.0, angle/degree
	if angle < 0.99*(math.Pi/2-latitude)-1e-6 { // Nearer to a pole, any longitude is close.
		lon = math.Asin(math.Sin(angle)/math.Cos(latitude)) / degree
	}
	if f.axes[0] == 1 {
		return lat, lon
	}
	return lon, lat
}
