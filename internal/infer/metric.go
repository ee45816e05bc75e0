package infer

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/cpdb/cpdb/internal/crs"
	"github.com/cpdb/cpdb/internal/infer/colname"
	"github.com/cpdb/cpdb/internal/quote"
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

func isAngular(m metric.Metric) bool { return m == metric.Geo || m == metric.Sky }

// systemOf returns the coordinate system of some columns: the one that their values name, else the file's.
func (r *Roles) systemOf(columns []int) crs.System {
	t := r.table
	declared := slices.Equal(columns, t.Coords) || len(t.Coords) == 3 && slices.Equal(columns, t.Coords[:2]) // without the height
	switch {
	case r.named.Kind != crs.Undeclared:
		return r.named
	case declared && (t.CRS.Kind != crs.Undeclared || t.Exported):
		return t.CRS
	case r.lonLat:
		return crs.LonLat
	}
	return crs.System{}
}

// Projection returns the name of the coordinates' system if they are declared to be lengths, and else "".
func (r *Roles) Projection() string {
	if r.Coords == nil || r.Coords.declared.Kind != crs.Cartesian {
		return ""
	}
	return r.Coords.declared.Name
}

// chooseMetric weighs the flag, the file and the database. The flag may overrule
// the file, but nothing makes degrees of coordinates that are declared not to be.
func (r *Roles) chooseMetric(set colname.Set) (metric.Metric, error) {
	var none metric.Metric
	system, asked, implied, stored := r.systemOf(set.Columns), r.opts.Metric, r.table.Metric, r.opts.StoredMetric
	switch {
	case implied != none:
	case system.Kind == crs.Geographic:
		implied = metric.Geo
	case set.Kind == colname.RADec:
		implied = metric.Sky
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
	angular, name := isAngular(m), quote.Text(system.Name)
	switch kind := system.Kind; {
	case kind == crs.Cartesian && angular:
		return fmt.Errorf("the coordinates are projected, not degrees, so the metric cannot be %v"+
			" (--metric euclidean measures them as they are)", m)
	case kind == crs.OtherAngle && (angular || !asked):
		return fmt.Errorf("the coordinate system %s has angles that are not degrees"+
			" (ogr2ogr -t_srs EPSG:4326 out.gpkg FILE converts them)", name)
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
// Many programs write 0 where there is none, and that is not worth a word.
func (s *sample) withoutAltitude(set colname.Set) []int {
	altitude := slices.IndexFunc(s.table.Columns, colname.IsAltitude)
	if len(set.Columns) == 3 {
		altitude, set.Columns = set.Columns[2], set.Columns[:2]
	}
	if altitude >= 0 && !slices.Contains(set.Columns, altitude) && s.isNumeric(altitude) && !s.holdsOnly(altitude, isZero) {
		s.messages.Warn(0, "column %s: %s", quote.Text(s.table.Label(altitude)), AltitudeIsData)
	}
	return set.Columns
}

// AltitudeIsData ends a warning about an altitude.
const AltitudeIsData = "under geo an altitude is not a coordinate, so it is kept in data"

// findDeclaredMetric takes the metric that the first row names. In cpdb's own form that may be any.
// Elsewhere a column called metric may be anything, so only a periodic box counts, as export writes it.
func (r *Roles) findDeclaredMetric(s *sample) {
	if len(s.rows) == 0 || r.table.Exported {
		return
	}
	column := slices.Index(r.table.Columns, table.MetricKey)
	if m := MetricIn(s.rows[0].At(column)); r.Native || m.Sides() != nil {
		r.table.Metric, r.MetricColumn = m, column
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
	m, err := r.chooseMetric(r.Coords.Set)
	if err == nil && m != r.Metric {
		return fmt.Errorf("the file names its coordinate system only after its rows, which were read as %v"+
			" (--metric %v reads them as it says)", r.Metric, m)
	}
	return err
}

// Declare chooses the metric again, for a table that only now tells its own. That may be the zero value.
func (r *Roles) Declare(m metric.Metric) (err error) {
	r.table.Metric = m
	r.Metric, err = r.chooseMetric(r.Coords.Set)
	return err
}
