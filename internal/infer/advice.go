package infer

import (
	"bytes"
	"math"
	"slices"

	"github.com/cpdb/cpdb/internal/crs"
	"github.com/cpdb/cpdb/internal/infer/colname"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/metric"
)

// People paste what a message offers. So it offers a flag's value only if that reads the sample sensibly.

// adviseCoords words a way to choose among numeric columns, of which some are likelier.
func (s *sample) adviseCoords(numeric, likely []int) string {
	switch axes := s.likelyAxes(likely); len(axes) {
	case 0:
		return "--coords chooses among those with numbers: " + s.table.Spell(numeric)
	case len(numeric):
		return s.table.CoordsFlag(axes) + " takes those with numbers"
	default:
		return s.table.CoordsFlag(axes) + " takes the likeliest of " + s.table.Spell(numeric)
	}
}

// likelyAxes returns the two or three columns that look like the axes of one space, or nil.
// Axes are neighbours, and are written with more decimals than a magnitude or a count beside them.
func (s *sample) likelyAxes(numeric []int) []int {
	axes := slices.DeleteFunc(slices.Clone(numeric), func(column int) bool { return colname.IsMeasure(s.table.Columns[column]) })
	if len(axes) == 2 && (len(numeric) == 2 || (s.decimals(axes[0]) == 0) == (s.decimals(axes[1]) == 0)) {
		return axes
	}
	most := 0
	for _, column := range axes {
		most = max(most, s.decimals(column))
	}
	axes = slices.DeleteFunc(axes, func(column int) bool { return s.decimals(column) < most })
	if n := len(axes); n < 2 || n > 3 || axes[n-1]-axes[0] != n-1 {
		return nil
	}
	return axes
}

// decimals returns the most digits that a column has after a decimal mark, up to those of a float32.
func (s *sample) decimals(column int) int {
	const plenty = 7
	most := 0
	for i := range s.rows {
		text := s.rows[i].At(column).AsText()
		if mark := bytes.LastIndexAny(text, ".,"); mark >= 0 {
			most = max(most, len(text)-mark-1)
		}
	}
	return min(most, plenty)
}

// hintAtGeo points out that coordinates which are measured as flat may be degrees.
func (r *Roles) hintAtGeo(s *sample) {
	c := r.Coords
	if s.expectedMetric() != (metric.Metric{}) || r.Metric != metric.Euclidean || r.Native || r.table.Metric != (metric.Metric{}) ||
		r.systemOf(c.Columns).Kind != crs.Undeclared {
		return
	}
	if c.Kind == colname.Series || len(r.table.Coords) > 2 { // a format with three axes is for solids
		return
	}
	const flat = "the coordinates look like degrees, but are measured as flat; if they are"
	b := c.boundsOf(s.rows)
	isGeometry := c.Kind == colname.Whole &&
		!slices.ContainsFunc(s.rows, func(row table.Row) bool { return rawjson.IsContainer(row.At(c.Columns[0]).Text) })
	switch {
	case isGeometry && b.fitsGlobe():
		r.messages.Warn(0, "the points name no CRS; if they are longitudes and latitudes, add --metric geo")
	case b.looksLikeDegrees():
		r.messages.Warn(0, "%s longitude and then latitude, add --metric geo", flat)
	case len(c.Columns) == 2 && b.swapped().looksLikeDegrees():
		r.messages.Warn(0, "%s latitude and then longitude, add --metric geo %s", flat, r.table.CoordsFlag([]int{c.Columns[1], c.Columns[0]}))
	}
}

// hintAtSky points out that the longitudes and latitudes may be those of the Galaxy or the ecliptic.
// It cannot be sure: glat is also what geophysicists call a geographic latitude.
func (r *Roles) hintAtSky() {
	name := r.table.Columns[r.Coords.Columns[0]]
	if r.Metric == metric.Geo && r.opts.Metric == (metric.Metric{}) && colname.MayBeCelestial(name) {
		r.messages.Warn(0, "column %s was read as a longitude on the Earth; if it is galactic or ecliptic, add --metric sky", quote.Text(name))
	}
}

// warnOfMixedUnits points out a row of units that gives the axes different lengths.
func (r *Roles) warnOfMixedUnits() {
	var units []string
	for _, column := range r.Coords.Columns {
		if column < len(r.units) && colname.Fold(r.units[column]) != "" {
			units = append(units, colname.Fold(r.units[column]))
		}
	}
	if units = slices.Compact(units); len(units) > 1 && !r.Coords.degrees {
		r.messages.Warn(0, "the coordinates are in different units, %s, and distances mix them", quote.List(units))
	}
}

// bounds is the box around the points of a sample.
type bounds struct {
	lo, hi []float64
	fine   bool // some x or y has four decimals or more
}

func (r *CoordReader) boundsOf(sample []table.Row) bounds {
	var b bounds
	for i := range sample {
		point, err := r.Read(nil, &sample[i])
		if err != nil || b.lo != nil && len(point) != len(b.lo) {
			continue
		}
		if b.lo == nil {
			b.lo, b.hi = slices.Clone(point), slices.Clone(point)
		}
		for axis, x := range point {
			b.lo[axis], b.hi[axis] = min(b.lo[axis], x), max(b.hi[axis], x)
			b.fine = b.fine || axis < 2 && math.Abs(1000*x-math.Round(1000*x)) > 0.05
		}
	}
	return b
}

func (b bounds) swapped() bounds {
	b.lo, b.hi = slices.Clone(b.lo), slices.Clone(b.hi)
	slices.Reverse(b.lo)
	slices.Reverse(b.hi)
	return b
}

func (b bounds) size(axis int) float64 { return b.hi[axis] - b.lo[axis] }

// farthest returns the largest absolute value on an axis.
func (b bounds) farthest(axis int) float64 { return max(-b.lo[axis], b.hi[axis]) }

// fitsGlobe reports whether each point could be a longitude, a latitude and perhaps an altitude.
func (b bounds) fitsGlobe() bool {
	return len(b.lo) >= 2 && len(b.lo) <= 3 && b.lo[0] >= -180 && b.hi[0] <= 360 && b.farthest(1) <= 90
}

// looksLikeDegrees tells places from made-up points and drawings, which lie around
// the origin or start at it. Places lie away from it, or all round the world.
func (b bounds) looksLikeDegrees() bool {
	if !b.fitsGlobe() {
		return false
	}
	size := max(b.size(0), b.size(1))
	gap := max(b.lo[0], -b.hi[0], b.lo[1], -b.hi[1]) // from the origin
	isSolid := len(b.lo) == 3 && b.size(2) > 0 && b.size(2) < 10*size
	return b.fine && !isSolid && (gap > max(1, size/4) || b.lo[0] < -90 && b.hi[0] > 90)
}
