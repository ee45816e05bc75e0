package column

import (
	"strconv"
	"strings"
	"time"

	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/metric"
)

// A Point has the same fields as the store's, so the two convert.
type Point struct {
	ID      string
	Coords  []float64
	Data    []byte
	Expires time.Time
}

// IDName is the name of a point's id as a column.
const IDName = "id"

// AxisNames returns the names of a point's coordinates as columns.
func AxisNames(dim int, m metric.Metric) []string {
	switch {
	case m == metric.Geo:
		return []string{"longitude", "latitude"}
	case m == metric.Sky:
		return []string{"ra", "dec"}
	case dim <= 3:
		return []string{"x", "y", "z"}[:dim]
	}
	names := make([]string, dim)
	for i := range names {
		names[i] = "x" + strconv.Itoa(i+1)
	}
	return names
}

var (
	planeAxes = map[string]int{"x": 0, "y": 1, "z": 2}
	geoAxes   = map[string]int{"longitude": 0, "long": 0, "lon": 0, "lng": 0, "latitude": 1, "lat": 1}
	skyAxes   = map[string]int{"ra": 0, "dec": 1}
)

// Axis returns the coordinate that a name stands for, or -1. It takes the
// names of AxisNames and the usual short forms, in any letter case.
func Axis(name string, dim int, m metric.Metric) int {
	name = strings.ToLower(name)
	axis, known := planeAxes[name]
	switch {
	case !known && m == metric.Geo:
		axis, known = geoAxes[name]
	case !known && m == metric.Sky:
		axis, known = skyAxes[name]
	}
	if digits, numbered := strings.CutPrefix(name, "x"); numbered && !known {
		n, err := strconv.Atoi(digits)
		axis, known = n-1, err == nil && n >= 1
	}
	if !known || axis >= dim {
		return -1
	}
	return axis
}

// Field returns the JSON that a point has under a name, or nil. It looks in
// the point's data, as [Find] does, and then at its id and coordinates.
func Field(p Point, m metric.Metric, name string) []byte {
	if value := member(p.Data, name); value != nil {
		return value
	}
	if strings.EqualFold(name, IDName) {
		return rawjson.AppendString(nil, p.ID)
	}
	if axis := Axis(name, len(p.Coords), m); axis >= 0 {
		return rawjson.AppendFloat(nil, p.Coords[axis])
	}
	return nil
}
