package infer

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/infer/colname"
	"github.com/cpdb/cpdb/internal/notation"
	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
)

var (
	errLetterO  = errors.New("has the hemisphere O, which is west in some languages and east in others; write W or E")
	errSwapped  = errors.New("has the hemisphere of the other axis; longitude and latitude may be swapped")
	errClock    = errors.New("is stored as minutes and seconds of time, and may have been degrees and minutes; format the cells as text and type them again")
	errAngle    = errors.New("is an angle, which needs --metric geo")
	errNotWhole = errors.New("has a fraction, though minutes follow it")
)

// An angleLayout says how a row holds a longitude or a latitude, or their like on the sky,
// besides the column in which that starts: as in 41, 5, 59, N.
type angleLayout struct {
	unit       colname.Unit
	parts      []int // the columns of any minutes and seconds
	hemisphere int   // a column, or -1
}

// angleLayouts returns the layouts of two columns, or nil if each holds degrees all by itself.
func (s *sample) angleLayouts(columns []int) []angleLayout {
	layouts := make([]angleLayout, len(columns))
	for axis, column := range columns {
		layouts[axis] = angleLayout{unit: s.unitOf(column, axis), parts: s.partsOf(column), hemisphere: -1}
	}
	if len(layouts[0].parts) != len(layouts[1].parts) { // as in lat, lon, min, where that is a time
		layouts[0].parts, layouts[1].parts = nil, nil
	}
	if ra := s.table.Columns[columns[0]]; layouts[0].parts != nil && colname.SkyAxis(ra) == 0 && !colname.SaysDegrees(ra) {
		layouts[0].unit = colname.Hour
	}
	s.findHemispheres(columns, layouts)
	if slices.ContainsFunc(layouts, func(l angleLayout) bool { return l.unit != colname.Degree || l.parts != nil || l.hemisphere >= 0 }) {
		return layouts
	}
	return nil
}

// unitOf returns the unit of angle that a column's name gives, or a row of units below that.
func (s *sample) unitOf(column, axis int) colname.Unit {
	name := s.table.Columns[column]
	if column >= len(s.units) {
		return colname.UnitOf(name)
	}
	unit := colname.UnitOf(name + " " + s.units[column])
	// If every value is negative, the W only repeats their sign.
	if colname.CountsBackward(s.units[column], axis) && !s.holdsOnly(column, isNegative) {
		unit.Degrees = -unit.Degrees
	}
	return unit
}

// partsOf returns the columns of minutes and seconds that follow one of whole degrees or hours.
// Since lat_min may as well be a minimum, the values must bear the names out, and there must be no lat_max.
func (s *sample) partsOf(column int) (parts []int) {
	names := s.table.Columns
	for i, part := range []colname.Companion{colname.Minutes, colname.Seconds} {
		next := column + 1 + i
		if next >= len(names) || !colname.Accompanies(names[next], names[column], part) && !colname.IsCompanion(names[next], part) ||
			colname.HasMaximum(names[next], names) || !s.mostly(next-1, isWhole) || !s.isNumeric(next) {
			break
		}
		parts = append(parts, next)
	}
	return parts
}

func isZero(v *table.Value) bool {
	x, err := numberIn(v, &number.Parser{Small: true})
	return err == nil && x == 0
}

func isWhole(v *table.Value) bool {
	x, err := numberIn(v, &number.Parser{Small: true})
	return err == nil && x == math.Trunc(x)
}

// findHemispheres looks for columns of letters such as S and W. Those may also be the bearings of a bus or the
// prefixes of a street. So they count if one follows each angle, or else by their names, where no angle has a sign.
func (s *sample) findHemispheres(columns []int, layouts []angleLayout) {
	names := s.table.Columns
	holds := func(column, axis int) bool {
		return s.holdsOnly(column, func(v *table.Value) bool {
			// Elsewhere than under a name such as dec_sign, a dash stands for a blank.
			return hemisphereIn(v.Text, axis) != 0 && (string(v.Text) != "-" || strings.Contains(strings.ToLower(names[column]), "sign"))
		})
	}
	after := func(axis int) int { return columns[axis] + len(layouts[axis].parts) + 1 }
	if max(after(0), after(1)) < len(names) && holds(after(0), 0) && holds(after(1), 1) {
		layouts[0].hemisphere, layouts[1].hemisphere = after(0), after(1)
		return
	}
	if slices.ContainsFunc(s.rows, func(row table.Row) bool { return isNegative(row.At(columns[0])) || isNegative(row.At(columns[1])) }) {
		return
	}
	for column, name := range names {
		isNear := column >= slices.Min(columns)-2 && column <= max(after(0), after(1))+1
		for axis := range layouts {
			if layouts[axis].hemisphere < 0 && holds(column, axis) &&
				(colname.Accompanies(name, names[columns[axis]], colname.Hemisphere) || isNear && colname.IsCompanion(name, colname.Hemisphere)) {
				layouts[axis].hemisphere = column
			}
		}
	}
}

func isNegative(v *table.Value) bool { return v.Number < 0 || bytes.HasPrefix(v.Text, []byte("-")) }

// hemisphereNames has for each axis those of the positive side, and then of the negative.
var hemisphereNames = [2][2][]string{{{"E", "East"}, {"W", "West"}}, {{"N", "North", "+"}, {"S", "South", "-"}}}

// hemisphereIn returns 1 or -1 for the name of a hemisphere of an axis, and else 0.
func hemisphereIn(text []byte, axis int) float64 {
	for side, sign := range [...]float64{1, -1} {
		if slices.ContainsFunc(hemisphereNames[axis][side], func(name string) bool { return strings.EqualFold(name, string(text)) }) {
			return sign
		}
	}
	return 0
}

// Uses reports whether a column holds a coordinate, or a part of one.
func (r *CoordReader) Uses(column int) bool {
	return slices.Contains(r.Columns, column) || r.completedBy(column)
}

// completedBy reports whether a column holds the minutes, the seconds or the hemisphere of a coordinate.
func (r *CoordReader) completedBy(column int) bool {
	return slices.ContainsFunc(r.layouts, func(l angleLayout) bool { return column == l.hemisphere || slices.Contains(l.parts, column) })
}

// ReadsHours reports whether right ascensions have been read as hours, or in another unit that the file names.
func (r *CoordReader) ReadsHours() bool { return r.sawHours || r.layouts != nil }

// inDegrees returns the angle that starts with the number x. Its errors complete a sentence that starts with x.
func (r *CoordReader) inDegrees(x float64, row *table.Row, axis int) (float64, error) {
	l := &r.layouts[axis]
	last, per := x, 1.0
	for _, column := range l.parts {
		v := row.At(column)
		part, err := numberIn(v, &r.numbers)
		switch {
		case err != nil || !(part >= 0 && part <= 60): // Rounding makes 60 of 59.96.
			return 0, fmt.Errorf("has %s in column %s, not a number from 0 to 60", quote.Text(v.AsText()), quote.Text(r.table.Label(column)))
		case last != math.Trunc(last) && part != 0:
			return 0, errNotWhole
		}
		last, per = part, per*60
		x += math.Copysign(part/per, x) // -0 degrees have a sign too
	}
	return l.unit.InDegrees(x), nil
}

// inColumnHemisphere gives x the sign of the row's hemisphere, which may only repeat the one it has.
func (r *CoordReader) inColumnHemisphere(x float64, row *table.Row, axis int) (float64, error) {
	column := r.layouts[axis].hemisphere
	if column < 0 {
		return x, nil
	}
	switch text := row.At(column).Text; {
	case hemisphereIn(text, axis) < 0:
		return -math.Abs(x), nil
	case hemisphereIn(text, axis) > 0:
		return x, nil
	case hemisphereIn(text, 1-axis) != 0:
		return 0, errSwapped
	default:
		return 0, fmt.Errorf("has %s beside it, not a hemisphere", quote.Text(text))
	}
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

// writtenAngle reads an angle such as 40°25'26"N or 5h35m17s.
func (r *CoordReader) writtenAngle(text []byte, axis int) (float64, error) {
	if r.sky && axis < 2 {
		x, err := notation.SkyAngle(text, axis == 0)
		r.sawHours = r.sawHours || axis == 0 && err == nil
		return x, err
	}
	x, letter, err := notation.Angle(text)
	switch {
	case err != nil:
		return 0, err
	case !r.degrees || axis > 1:
		return 0, errAngle
	case letter == 0:
		return x, nil
	case letter == 'O' && axis == 0:
		if letter = colname.LetterO(r.table.Columns[r.Columns[0]]); letter == 0 {
			return 0, errLetterO
		}
	}
	if sign := hemisphereIn([]byte{letter}, axis); sign != 0 {
		return sign * x, nil
	}
	return 0, errSwapped
}
