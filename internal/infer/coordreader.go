package infer

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cpdb/cpdb/internal/crs"
	"github.com/cpdb/cpdb/internal/infer/colname"
	"github.com/cpdb/cpdb/internal/notation"
	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/metric"
)

var (
	errLetterO = errors.New("has the hemisphere O, which is west in some languages and east in others; write W or E")
	errSwapped = errors.New("has the hemisphere of the other axis; longitude and latitude may be swapped")
	errClock   = errors.New("is stored as minutes and seconds of time, and may have been degrees and minutes; format the cells as text and type them again")
	errAngle   = errors.New("is an angle, which needs --metric geo")
)

// A CoordReader reads coordinates from some columns of a table's rows.
type CoordReader struct {
	colname.Set
	table *table.Table

	degrees     bool           // the first two columns hold angles
	sky         bool           // which are a right ascension and a declination
	units       []colname.Unit // of those two, or nil if both are in degrees
	hemispheres [2]int         // the columns with their hemisphere letters, or -1
	numbers     number.Parser
	sawHours    bool

	// Of a Whole column:
	pairs    bool // two numbers in a text will do
	latFirst bool
	position positionParser
	declared crs.System // by the values of the sample, once Roles has looked
	checks   bool       // that later values declare the same
}

// coordReader returns a reader of some columns under a metric, which is zero if it is yet to be chosen.
func (s *sample) coordReader(set colname.Set, m metric.Metric) *CoordReader {
	r := &CoordReader{Set: set, table: s.table, hemispheres: [2]int{-1, -1}}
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
		if lon, lat := set.Columns[0]+1, set.Columns[1]+1; holdsOnly(s.rows, lon, "EW") && holdsOnly(s.rows, lat, "NS") {
			r.hemispheres = [2]int{lon, lat}
		}
		units := []colname.Unit{colname.UnitOf(names[set.Columns[0]]), colname.UnitOf(names[set.Columns[1]])}
		if (units[0] != colname.Degree || units[1] != colname.Degree) && (isAngular(m) || m == metric.Metric{}) {
			r.units = units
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

// ReadsHours reports whether right ascensions have been read as hours.
func (r *CoordReader) ReadsHours() bool { return r.sawHours || r.units != nil }

// Numbers returns the parser of the coordinates, which knows the decimal mark that they have shown.
func (r *CoordReader) Numbers() *number.Parser { return &r.numbers }

// holdsOnly reports whether a column has values, each one of the letters.
func holdsOnly(sample []table.Row, column int, letters string) bool {
	found := false
	for i := range sample {
		if v := sample[i].At(column); !isMissing(v) {
			if len(v.Text) != 1 || !bytes.ContainsAny(v.Text, letters) {
				return false
			}
			found = true
		}
	}
	return found
}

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
		x, err := r.coordinate(v, axis)
		if err == nil && axis < 2 && r.hemispheres[axis] >= 0 {
			x, err = r.inColumnHemisphere(x, row.At(r.hemispheres[axis]).Text, axis)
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

func (r *CoordReader) coordinate(v *table.Value, axis int) (x float64, err error) {
	switch v.Kind {
	case table.Float:
		if r.degrees && axis < 2 && bytes.IndexByte(v.Text, ':') >= 0 {
			return r.clockAngle(v, axis)
		}
		x = v.Number
	case table.JSON:
		var ok bool
		if x, ok = number.Parse(v.Text); !ok {
			return 0, number.ErrNotNumber
		}
	default:
		x, err = r.numbers.Parse(v.Text)
		if err != nil && errors.Is(err, number.ErrNotNumber) {
			return r.angle(v.Text, axis)
		}
	}
	if axis < len(r.units) {
		x = x * r.units[axis].Degrees / r.units[axis].Per
	}
	return x, err
}

// clockAngle reads an angle such as 48:52:51 that a spreadsheet took for a time, and so stored in days.
func (r *CoordReader) clockAngle(v *table.Value, axis int) (float64, error) {
	const microsecondsInHour = 3600e6
	hours := math.Round(v.Number*24*microsecondsInHour) / microsecondsInHour
	switch {
	case hours < 1 && bytes.Count(v.Text, []byte(":")) == 1 && bytes.ContainsAny(v.Text, ".,"):
		return 0, errClock
	case r.sky && axis == 0:
		r.sawHours = true
		return 15 * hours, nil
	}
	return hours, nil
}

func (r *CoordReader) angle(text []byte, axis int) (float64, error) {
	if r.sky && axis < 2 {
		x, err := notation.SkyAngle(text, axis == 0)
		r.sawHours = r.sawHours || axis == 0 && err == nil
		return x, err
	}
	x, hemisphere, err := notation.Angle(text)
	switch {
	case err != nil:
		return 0, err
	case !r.degrees || axis > 1:
		return 0, errAngle
	case hemisphere == 0:
		return x, nil
	}
	return r.inHemisphere(x, hemisphere, axis)
}

func (r *CoordReader) inColumnHemisphere(x float64, letter []byte, axis int) (float64, error) {
	if len(letter) != 1 || !bytes.ContainsAny(letter, "NSEW") {
		return 0, fmt.Errorf("has %s beside it, not a hemisphere", quote.Text(letter))
	}
	if x < 0 && (letter[0] == 'W' || letter[0] == 'S') { // the letter only repeats the sign
		x = -x
	}
	return r.inHemisphere(x, letter[0], axis)
}

func (r *CoordReader) inHemisphere(x float64, letter byte, axis int) (float64, error) {
	if letter == 'O' && axis == 0 {
		letter = colname.LetterO(r.table.Columns[r.Columns[0]])
		if letter == 0 {
			return 0, errLetterO
		}
	}
	switch letter {
	case "EN"[axis]:
		return x, nil
	case "WS"[axis]:
		return -x, nil
	}
	return 0, errSwapped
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
