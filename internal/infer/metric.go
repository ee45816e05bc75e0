package infer

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/cpdb/cpdb/internal/infer/colname"
	"github.com/cpdb/cpdb/internal/notation"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/metric"
)

// MetricIn returns the metric that a value names, or the zero value.
func MetricIn(v *table.Value) (m metric.Metric) {
	if v.Kind == table.Text {
		m, _ = metric.Parse(string(v.Text)) // any other text is data
	}
	return m
}

// chooseMetric weighs the flag, the file and the database. The flag may overrule
// the file, but nothing makes projected coordinates degrees.
func (s *sample) chooseMetric(crs notation.CRS) (metric.Metric, error) {
	var none metric.Metric
	implied, stored := s.table.Metric, s.opts.StoredMetric
	if implied == none && crs == notation.Geographic {
		implied = metric.Geo
	}
	m := cmp.Or(s.opts.Metric, implied, stored, metric.Euclidean)
	switch {
	case m == metric.Geo && crs == notation.Projected:
		return none, errProjected
	case s.opts.Metric == none && stored != none && m != stored:
		return none, fmt.Errorf("the file's metric is %v, but the database's is %v (--metric %v reads the file that way)",
			m, stored, stored)
	}
	return m, nil
}

// withoutAltitude drops a third column, and says where any altitude goes.
func (s *sample) withoutAltitude(set colname.Set) []int {
	altitude := slices.IndexFunc(s.table.Columns, colname.IsAltitude)
	if len(set.Columns) == 3 {
		altitude, set.Columns = set.Columns[2], set.Columns[:2]
	}
	if altitude >= 0 && !slices.Contains(set.Columns, altitude) && s.isNumeric(altitude) {
		s.messages.Warn(0, "column %s: %s", quote.Text(s.table.Label(altitude)), AltitudeIsData)
	}
	return set.Columns
}

// AltitudeIsData ends a warning about an altitude.
const AltitudeIsData = "under geo an altitude is not a coordinate, so it is kept in data"

var errProjected = errors.New("the coordinates are projected, not degrees, so the metric cannot be geo" +
	" (--metric euclidean measures them as they are)")

// hintAtGeo points out that geometries which name no CRS may be in degrees.
func (r *Roles) hintAtGeo(s *sample, first []float64) {
	if s.expectedMetric() != (metric.Metric{}) || r.Metric == metric.Geo || r.Native || !couldBeDegrees(first) ||
		r.table.CRS == notation.Projected {
		return
	}
	if !slices.ContainsFunc(s.rows, func(row table.Row) bool { return rawjson.IsContainer(row.At(r.Coords.Columns[0]).Text) }) {
		r.messages.Warn(0, "the points name no CRS; if they are longitudes and latitudes, add --metric geo")
	}
}

// CheckAtEnd looks at the table's CRS again, since a GeoJSON document may name it after its features.
func (r *Roles) CheckAtEnd() error {
	if r.table.CRS == notation.Projected && r.Metric == metric.Geo && slices.Equal(r.Coords.Columns, r.table.Coords) {
		return errProjected
	}
	return nil
}
