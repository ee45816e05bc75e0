package infer

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/cpdb/cpdb/internal/crs"
	"github.com/cpdb/cpdb/internal/infer/colname"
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

// systemOf returns the coordinate system of some columns. What the file declares comes first.
func (r *Roles) systemOf(columns []int) crs.System {
	t := r.table
	declared := slices.Equal(columns, t.Coords) || len(t.Coords) == 3 && slices.Equal(columns, t.Coords[:2]) // without the height
	if declared && (t.CRS.Kind != crs.Undeclared || t.Exported) {
		return t.CRS
	}
	return r.system
}

// chooseMetric weighs the flag, the file and the database. The flag may overrule
// the file, but nothing makes degrees of coordinates that are declared not to be.
func (r *Roles) chooseMetric(columns []int) (metric.Metric, error) {
	var none metric.Metric
	system, asked, implied, stored := r.systemOf(columns), r.opts.Metric, r.table.Metric, r.opts.StoredMetric
	if implied == none && system.Kind == crs.Geographic {
		implied = metric.Geo
	}
	m := cmp.Or(asked, implied, stored, metric.Euclidean)
	if err := checkSystem(system, m, asked != none); err != nil {
		return none, err
	}
	if asked == none && stored != none && m != stored {
		return none, fmt.Errorf("the file's metric is %v, but the database's is %v (--metric %v reads the file that way)",
			m, stored, stored)
	}
	return m, nil
}

// checkSystem refuses a metric that does not suit a system, or that only the user can choose.
func checkSystem(system crs.System, m metric.Metric, asked bool) error {
	angular, name := m == metric.Geo || m == metric.Sky, quote.Text(system.Name)
	switch kind := system.Kind; {
	case kind == crs.Cartesian && angular:
		return fmt.Errorf("the coordinates are projected, not degrees, so the metric cannot be %v"+
			" (--metric euclidean measures them as they are)", m)
	case kind == crs.OtherAngle && (angular || !asked):
		return fmt.Errorf("the coordinate system %s has angles that are not degrees"+
			" (ogr2ogr -t_srs EPSG:4326 out.geojson FILE converts them)", name)
	case kind == crs.OtherBody && (m == metric.Geo || !asked):
		return fmt.Errorf("the coordinate system %s is not of the Earth, whose size geo assumes"+
			" (--metric sky measures angles on any sphere)", name)
	case kind == crs.Unknown && !asked:
		return fmt.Errorf("the coordinate system %s is unknown"+
			" (--metric geo reads longitudes and latitudes in degrees, --metric euclidean lengths)", name)
	}
	return nil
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

// hintAtGeo points out that geometries which name no CRS may be in degrees.
func (r *Roles) hintAtGeo(s *sample, first []float64) {
	if s.expectedMetric() != (metric.Metric{}) || r.Metric == metric.Geo || r.Native || !couldBeDegrees(first) ||
		r.systemOf(r.Coords.Columns).Kind != crs.Undeclared {
		return
	}
	if !slices.ContainsFunc(s.rows, func(row table.Row) bool { return rawjson.IsContainer(row.At(r.Coords.Columns[0]).Text) }) {
		r.messages.Warn(0, "the points name no CRS; if they are longitudes and latitudes, add --metric geo")
	}
}

// CheckAtEnd looks at the table's CRS again, since a JSON document may name it after its rows.
func (r *Roles) CheckAtEnd() error {
	if r.Coords == nil {
		return nil
	}
	if err := checkSystem(r.systemOf(r.Coords.Columns), r.Metric, r.opts.Metric != metric.Metric{}); err != nil {
		return err
	}
	m, err := r.chooseMetric(r.Coords.Columns)
	if err == nil && m != r.Metric {
		return fmt.Errorf("the file names its coordinate system only after its rows, which were read as %v"+
			" (--metric %v reads them as it says)", r.Metric, m)
	}
	return err
}

// Declare chooses the metric again, for a table that only now tells its own. That may be the zero value.
func (r *Roles) Declare(m metric.Metric) (err error) {
	r.table.Metric = m
	r.Metric, err = r.chooseMetric(r.Coords.Columns)
	return err
}
