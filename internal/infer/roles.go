// Package infer works out what a table means: where its header is, and which
// columns hold coordinates and ids, in what notation and under what metric.
// Where a file can be read in two ways, it stops and names the flag that settles it.
package infer

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/crs"
	"github.com/cpdb/cpdb/internal/infer/colname"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/metric"
)

// Options are what the user and the database say about a file.
type Options struct {
	Coords, ID, Frame, Time string        // the flags, as typed
	Metric                  metric.Metric // zero to work it out
	DecimalMark             byte          // 0 to work it out

	// StoredMetric and StoredDim describe the database that the points are for, if it exists.
	StoredMetric metric.Metric
	StoredDim    int

	Updates   bool // the rows are updates, so some may delete a point
	UniqueIDs bool // a column is taken for the ids unasked only if no value repeats
}

// Roles says what each column of a table is for. A column that is not there is -1.
type Roles struct {
	Coords *CoordReader // nil until a row with a point has come
	Metric metric.Metric
	Dim    int // 0 if only a later row can tell
	// Native means that rows are in cpdb's own form, in
	// which some keys have a meaning and are not data.
	Native bool

	ID        int
	IDGuessed bool   // the column may yet turn out not to be unique
	WhyNoIDs  string // why a column named like an id was not taken

	Frame, Time, Expires, MetricColumn, Delete int
	TimePath                                   string // to the time, if it is nested in its column

	table    *table.Table
	messages *table.Messages
	opts     Options
	seen     int      // how many of the table's columns have been looked at
	units    []string // by column, if a row gives them

	// What the coordinates' names and values say: the system that they name, or that they are longitudes and latitudes.
	named  crs.System
	lonLat bool
}

// NewRoles returns the roles of a table before any row has been seen.
func NewRoles(t *table.Table, messages *table.Messages, opts Options) *Roles {
	return &Roles{ID: -1, Frame: -1, Time: -1, Expires: -1, MetricColumn: -1, Delete: -1, table: t, messages: messages, opts: opts}
}

// Infer works the roles out from the first rows, of which there are none if the
// file is only a header. If all are deletes or faulty, it does only what those
// need: Coords stays nil, and Infer must be called again with the next rows.
func (r *Roles) Infer(rows []table.Row) error {
	r.findReserved()
	sound := slices.DeleteFunc(slices.Clone(rows), func(row table.Row) bool { return row.Fault != nil })
	if len(sound) == 0 && len(rows) > 0 {
		return nil
	}
	if err := r.findNamed(); err != nil {
		return err
	}
	if r.opts.Updates {
		sound = slices.DeleteFunc(sound, func(row table.Row) bool { return row.At(r.Delete).IsJSON("true") })
	}
	errTime := r.findTime()
	s := &sample{table: r.table, rows: sound, opts: &r.opts, messages: r.messages, units: r.units, taken: []int{r.ID, r.Frame}}
	if r.TimePath == "" {
		s.taken = append(s.taken, r.Time)
	}
	if len(sound) > 0 || len(rows) == 0 {
		if errTime != nil { // Deletes need none.
			return errTime
		}
		if err := r.locate(s); err != nil {
			return table.AtLine(firstLine(rows), err)
		}
	}
	if r.ID < 0 {
		r.guessID(s, r.opts.UniqueIDs)
	}
	r.findReserved()
	return nil
}

func firstLine(rows []table.Row) int {
	if len(rows) == 0 {
		return 0
	}
	return rows[0].Line
}

// findNamed looks up the columns given to --id and --frame.
func (r *Roles) findNamed() (err error) {
	if r.opts.ID != "" {
		if r.ID, err = FindColumn(r.table.Columns, r.opts.ID); err != nil {
			return fmt.Errorf("--id: %w", err)
		}
	}
	if r.opts.Frame != "" {
		if r.Frame, err = FindColumn(r.table.Columns, r.opts.Frame); err != nil {
			return fmt.Errorf("--frame: %w", err)
		}
	}
	return nil
}

// findTime looks up the column given to --time, which may also be named as in a condition.
func (r *Roles) findTime() error {
	if r.opts.Time == "" {
		return nil
	}
	names := r.table.Columns
	whole, err := FindColumn(names, r.opts.Time)
	outer, path := column.Find(names, r.opts.Time)
	switch data := slices.Index(names, table.DataKey); {
	case err == nil:
		r.Time, r.TimePath = whole, ""
	case outer >= 0:
		r.Time, r.TimePath = outer, path
	case data >= 0 && r.table.Typed:
		r.Time, r.TimePath = data, r.opts.Time
	default:
		return fmt.Errorf("--time: %w", err)
	}
	return nil
}

// findReserved looks up the keys that have a meaning of their own.
func (r *Roles) findReserved() {
	names := r.table.Columns
	r.seen = len(names)
	if r.table.Keyed {
		r.Delete = slices.Index(names, table.DeleteKey)
	}
	if r.Native {
		r.MetricColumn = slices.Index(names, table.MetricKey)
		if column := slices.Index(names, table.ExpiresKey); column >= 0 && r.IsData(column) {
			r.Expires = column
		}
	}
}

// locate chooses the coordinate columns, the metric and the dimension.
func (r *Roles) locate(s *sample) error {
	set, err := s.chooseCoords()
	if err != nil {
		return err
	}
	t := s.table
	r.Native = t.Exported || t.Keyed && t.Typed && set.Kind == colname.Whole && t.Columns[set.Columns[0]] == table.CoordsKey
	r.findDeclaredMetric(s)
	asWritten := s.coordReader(set, metric.Euclidean)
	r.named, r.lonLat = asWritten.system(s.rows)
	if asWritten.pairs && !r.lonLat {
		if r.lonLat, err = s.orderPairs(asWritten); err != nil {
			return err
		}
	}
	if r.Metric, err = r.chooseMetric(set); err != nil {
		return err
	}
	if r.Metric == metric.Geo {
		set.Columns = s.withoutAltitude(set)
	}
	c := s.coordReader(set, r.Metric)
	c.latFirst, c.declared, c.checks = asWritten.latFirst, r.systemOf(set.Columns), true
	r.Coords = c
	r.hintAtGeo(s)
	r.hintAtSky()
	r.warnOfMixedUnits()
	return r.findDim(s)
}

func (r *Roles) findDim(s *sample) error {
	r.Dim = len(r.Coords.Columns)
	if r.Coords.Kind == colname.Whole {
		r.Dim = cmp.Or(r.opts.StoredDim, r.table.Dim, len(r.Coords.firstPoint(s.rows)))
		if isAngular(r.Metric) {
			r.Dim = 2
		}
	}
	if stored := r.opts.StoredDim; stored != 0 && r.Dim != stored {
		return fmt.Errorf("wrong dimension: %s gives %d coordinates, but the database has %d (--coords chooses the columns)",
			r.table.Spell(r.Coords.Columns), r.Dim, stored)
	}
	return nil
}

// AddColumns takes in the keys that a keyed table has gained since the
// sample. It refuses one that would have changed what was inferred.
func (r *Roles) AddColumns() error {
	t, added := r.table, r.table.Columns[r.seen:]
	r.findReserved()
	if r.opts.Updates && r.Native && r.ID < 0 && slices.Contains(added, table.IDKey) {
		return table.WholeFile(errors.New(`this row has an "id", but the first rows had none and were numbered (give every row an id)`))
	}
	if r.Coords.Kind != colname.Cartesian || r.Metric == metric.Geo || r.opts.Coords != "" {
		return nil
	}
	for _, name := range added {
		if axis, affix := colname.AxisOf(name); axis == colname.Z && affix == "" {
			return table.WholeFile(fmt.Errorf("this row has a %s, which the first rows lack (%s leaves it in data)",
				quote.Text(name), t.CoordsFlag(r.Coords.Columns)))
		}
	}
	return nil
}

// IsData reports whether a column belongs in a point's data, having no role that uses it up.
func (r *Roles) IsData(column int) bool {
	if column == r.ID || column == r.Expires || column == r.MetricColumn && !r.Native || r.Coords.Uses(column) {
		return false
	}
	mayDelete := r.Native || r.opts.Updates && r.table.Keyed
	return !mayDelete || r.table.Columns[column] != table.DeleteKey
}

// Describe words the roles for the note.
func (r *Roles) Describe(dim int) string {
	t := r.table
	parts := []string{t.Description}
	if r.Coords == nil {
		return parts[0] + "; no points"
	}
	coords := "coordinates " + t.Spell(r.Coords.Columns)
	switch {
	case t.Unnamed:
		coords = "coordinates in columns " + t.Spell(r.Coords.Columns)
	case r.Coords.Kind == colname.Whole:
		coords = "points in " + t.Spell(r.Coords.Columns)
	}
	if l := r.Coords.layouts; l != nil && l[0].parts != nil {
		coords += " with the minutes after them"
	}
	if r.Metric == metric.Geo && r.Coords.Kind > colname.Whole {
		coords += " as longitude, latitude"
	}
	if r.Metric == metric.Sky && r.Coords.sawHours {
		coords += " as hours, degrees"
	}
	measure := "metric " + r.Metric.String()
	if dim > 2 || dim == 1 {
		measure += fmt.Sprintf(" in %d-D", dim)
	}
	ids := "ids are row numbers"
	switch {
	case r.ID >= 0:
		ids = "ids from column " + t.Label(r.ID)
	case r.WhyNoIDs != "":
		ids += " (" + r.WhyNoIDs + ")"
	}
	return strings.Join(append(parts, coords, measure, ids), "; ")
}
