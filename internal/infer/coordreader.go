package infer

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/cpdb/cpdb/internal/crs"
	"github.com/cpdb/cpdb/internal/infer/colname"
	"github.com/cpdb/cpdb/internal/notation"
	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/metric"
)

// A CoordReader reads coordinates from some columns of a table's rows.
type CoordReader struct {
	colname.Set
	table *table.Table

	degrees  bool          // the first two columns hold angles
	sky      bool          // which are a right ascension and a declination
	layouts  []angleLayout // of those two, or nil if they are plain
	numbers  number.Parser
	sawHours bool

	// Of a Whole column:
	pairs    bool // two numbers in a text will do
	latFirst bool
	position positionParser
	declared crs.System // by the values of the sample, once Roles has looked
	checks   bool       // that later values declare the same
}

// coordReader returns a reader of some columns under a metric, which is zero if it is yet to be chosen.
func (s *sample) coordReader(set colname.Set, m metric.Metric) *CoordReader {
	r := &CoordReader{Set: set, table: s.table}
	r.sky = set.Kind == colname.RADec || m == metric.Sky && set.Kind != colname.LonLat
	r.degrees = r.sky || m == metric.Geo || set.Kind == colname.LonLat
	r.numbers = number.Parser{Mark: s.opts.DecimalMark, Small: r.degrees}
	names := s.table.Columns
	if set.Kind == colname.Whole {
		latFirst, both := colname.LatFirst(names[set.Columns[0]])
		r.latFirst, r.pairs = latFirst && both, both || s.holdsPairs(set.Columns[0])
		return r
	}
	if r.degrees && len(set.Columns) > 1 {
		r.layouts = s.angleLayouts(set.Columns[:2])
		for axis := range r.layouts {
			if !isAngular(m) && m != (metric.Metric{}) { // A flat metric measures in the file's own unit.
				r.layouts[axis].unit = colname.Degree
			}
		}
	}
	for i := range s.rows {
		for _, column := range set.Columns {
			if v := s.rows[i].At(column); v.Kind == table.Text {
				r.numbers.Observe(v.Text)
			}
		}
	}
	return r
}

// Numbers returns the parser of the coordinates, which knows the decimal mark that they have shown.
func (r *CoordReader) Numbers() *number.Parser { return &r.numbers }

// Read appends the row's coordinates to dst. If it has
// none, the error is notation.ErrEmpty or notation.ErrNotPoint.
func (r *CoordReader) Read(dst []float64, row *table.Row) ([]float64, error) {
	if r.Kind == colname.Whole {
		return r.readWhole(dst, row.At(r.Columns[0]))
	}
	var missing error
	for axis, column := range r.Columns {
		v := row.At(column)
		if v.IsBlank() {
			missing = notation.ErrEmpty
			continue
		}
		x, err := r.coordinate(v, row, axis)
		if err == nil && axis < len(r.layouts) {
			x, err = r.inColumnHemisphere(x, row, axis)
		}
		switch {
		case err == nil:
			dst = append(dst, x)
		case isMissing(v):
			missing = notation.ErrEmpty
		default:
			return dst, r.badValue(column, v, err)
		}
	}
	return dst, missing
}

// isMissing reports whether v is blank, or is what R, pandas, Python or a database writes for a blank.
func isMissing(v *table.Value) bool {
	switch string(v.Text) {
	case "NA", "<NA>", "None", "NULL", "null", `\N`:
		return true
	}
	return v.IsBlank()
}

func (r *CoordReader) readWhole(dst []float64, v *table.Value) ([]float64, error) {
	if isMissing(v) {
		return dst, notation.ErrEmpty
	}
	start := len(dst)
	dst, err := r.position.parse(dst, v, r.pairs)
	switch {
	case err == nil && r.checks && r.position.system != r.declared && !r.suits(r.position.system):
		return dst, table.WholeFile(fmt.Errorf("column %s: this point is in the coordinate system %s, unlike those above it",
			quote.Text(r.table.Label(r.Columns[0])), quote.Text(r.position.system.Name)))
	case err == nil && r.latFirst && r.position.system.Kind == crs.Undeclared && !r.position.lonLat && len(dst) > start+1:
		slices.Reverse(dst[start : start+2])
	case err != nil && !isLeftOut(err):
		err = r.badValue(r.Columns[0], v, err)
	}
	return dst, err
}

// suits reports whether a point in a system can be measured with the others.
// Geographic systems differ by some metres, and projected ones by any distance.
func (r *CoordReader) suits(system crs.System) bool {
	return system.Kind == crs.Undeclared || system.Kind == crs.Geographic && r.declared.Kind == crs.Geographic
}

// coordinate reads v, which is the row's value for an axis.
func (r *CoordReader) coordinate(v *table.Value, row *table.Row, axis int) (float64, error) {
	if v.Kind == table.Float && r.degrees && axis < 2 && bytes.IndexByte(v.Text, ':') >= 0 {
		return r.clockAngle(v, axis)
	}
	x, err := numberIn(v, &r.numbers)
	switch {
	case err == nil && axis < len(r.layouts):
		return r.inDegrees(x, row, axis)
	case err != nil && v.Kind != table.JSON && errors.Is(err, number.ErrNotNumber):
		return r.writtenAngle(v.Text, axis)
	}
	return x, err
}

// numberIn returns the number in v. Only a text needs the parser.
func numberIn(v *table.Value, written *number.Parser) (float64, error) {
	switch v.Kind {
	case table.Float:
		return v.Number, nil
	case table.JSON:
		if x, ok := number.Parse(v.Text); ok {
			return x, nil
		}
		return 0, number.ErrNotNumber
	}
	return written.Parse(v.Text)
}

func (r *CoordReader) badValue(column int, v *table.Value, cause error) error {
	value := quote.Text(v.AsText())
	if v.Kind == table.JSON {
		value = quote.Shorten(v.AppendJSON(nil))
	}
	err := fmt.Errorf("column %s: %s %w", quote.Text(r.table.Label(column)), value, cause)
	if errors.Is(cause, number.ErrAmbiguous) || errors.Is(cause, errLetterO) || errors.Is(cause, errClock) {
		return table.WholeFile(err)
	}
	return err
}

// firstPoint returns the first point of the sample that can be read, or nil.
func (r *CoordReader) firstPoint(sample []table.Row) []float64 {
	for i := range sample {
		if coords, err := r.Read(nil, &sample[i]); err == nil {
			return coords
		}
	}
	return nil
}

// system returns the first system that a value of the sample names. If none does,
// lonLat says whether the names or the values are those of longitudes and latitudes.
func (r *CoordReader) system(sample []table.Row) (named crs.System, lonLat bool) {
	if r.Kind != colname.Whole {
		return named, r.Kind == colname.LonLat
	}
	_, lonLat = colname.LatFirst(r.table.Columns[r.Columns[0]])
	for i := range sample {
		if _, err := r.Read(nil, &sample[i]); err == nil {
			named, lonLat = cmp.Or(named, r.position.system), lonLat || r.position.lonLat
		}
	}
	return named, lonLat
}

// values returns all the coordinates that can be read in the sample.
func (r *CoordReader) values(sample []table.Row) []float64 {
	var values []float64
	for i := range sample {
		if more, err := r.Read(values, &sample[i]); err == nil {
			values = more
		}
	}
	return values
}
