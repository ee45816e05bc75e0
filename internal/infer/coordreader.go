package infer

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/cpdb/cpdb/internal/crs"
	"github.com/cpdb/cpdb/internal/infer/colname"
	"github.com/cpdb/cpdb/internal/notation"
	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
)

var (
	errLetterO = errors.New("has the hemisphere O, which is west in some languages and east in others; write W or E")
	errSwapped = errors.New("has the hemisphere of the other axis; longitude and latitude may be swapped")
	errAngle   = errors.New("is an angle, which needs --metric geo")
)

// A CoordReader reads coordinates from some columns of a table's rows.
type CoordReader struct {
	colname.Set
	table *table.Table

	degrees     bool   // the first two columns hold longitude and latitude
	hemispheres [2]int // the columns with their hemisphere letters, or -1
	numbers     number.Parser

	pairs, latFirst bool // what the name of a Whole column says
	position        positionParser
}

func newCoordReader(t *table.Table, set colname.Set, degrees bool, mark byte, sample []table.Row) *CoordReader {
	r := &CoordReader{Set: set, table: t, degrees: degrees, hemispheres: [2]int{-1, -1}}
	r.numbers = number.Parser{Mark: mark, Small: degrees}
	if set.Kind == colname.Whole {
		r.latFirst, r.pairs = colname.LatFirst(t.Columns[set.Columns[0]])
		r.latFirst = r.latFirst && r.pairs
		return r
	}
	if degrees && len(set.Columns) > 1 {
		if lon, lat := set.Columns[0]+1, set.Columns[1]+1; holdsOnly(sample, lon, "EW") && holdsOnly(sample, lat, "NS") {
			r.hemispheres = [2]int{lon, lat}
		}
	}
	for i := range sample {
		for _, column := range set.Columns {
			if v := sample[i].At(column); v.Kind == table.Text {
				r.numbers.Observe(v.Text)
			}
		}
	}
	return r
}

// Numbers returns the parser of the coordinates, which knows the decimal mark that they have shown.
func (r *CoordReader) Numbers() *number.Parser { return &r.numbers }

// holdsOnly reports whether a column has values, each one of the letters.
func holdsOnly(sample []table.Row, column int, letters string) bool {
	found := false
	for i := range sample {
		if v := sample[i].At(column); !v.IsBlank() {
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
		if err != nil {
			return dst, r.badValue(column, v, err)
		}
		dst = append(dst, x)
	}
	return dst, missing
}

func (r *CoordReader) readWhole(dst []float64, v *table.Value) ([]float64, error) {
	if v.IsBlank() {
		return dst, notation.ErrEmpty
	}
	start := len(dst)
	dst, err := r.position.parse(dst, v, r.pairs)
	switch {
	case err == nil && r.latFirst && r.position.srid == 0 && !r.position.lonLat && len(dst) > start+1:
		slices.Reverse(dst[start : start+2])
	case err != nil && !isLeftOut(err):
		err = r.badValue(r.Columns[0], v, err)
	}
	return dst, err
}

func (r *CoordReader) coordinate(v *table.Value, axis int) (float64, error) {
	switch v.Kind {
	case table.Float:
		return v.Number, nil
	case table.JSON:
		if x, ok := number.Parse(v.Text); ok {
			return x, nil
		}
		return 0, number.ErrNotNumber
	}
	x, err := r.numbers.Parse(v.Text)
	if err != nil && errors.Is(err, number.ErrNotNumber) {
		return r.angle(v.Text, axis)
	}
	return x, err
}

func (r *CoordReader) angle(text []byte, axis int) (float64, error) {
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
	if errors.Is(cause, number.ErrAmbiguous) || errors.Is(cause, errLetterO) {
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

// system is what the columns' names or values say that the coordinates are.
func (r *CoordReader) system(sample []table.Row) crs.System {
	r.firstPoint(sample)
	if r.position.srid == 0 && (r.Kind == colname.LonLat || r.pairs || r.position.lonLat) {
		return crs.LonLat
	}
	return crs.SRID(r.position.srid)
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
