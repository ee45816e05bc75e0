package datafile

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/cpdb/cpdb/internal/datafile/colname"
	"github.com/cpdb/cpdb/internal/datafile/notation"
)

var (
	errLetterO = errors.New("has the hemisphere O, which is west in some languages and east in others; write W or E")
	errSwapped = errors.New("has the hemisphere of the other axis; longitude and latitude may be swapped")
	errAngle   = errors.New("is an angle, which needs --metric geo")
)

// A locator reads coordinates from some columns of a table's records.
type locator struct {
	colname.Set
	table *table

	degrees     bool   // the first two columns hold longitude and latitude
	hemispheres [2]int // the columns with their hemisphere letters, or -1
	numbers     notation.Numbers

	pairs, latFirst bool // what the name of a Whole column says
	positions       positions
}

func newLocator(t *table, set colname.Set, degrees bool, mark byte, sample []record) *locator {
	l := &locator{Set: set, table: t, degrees: degrees, hemispheres: [2]int{-1, -1}}
	l.numbers = notation.Numbers{Mark: mark, Small: degrees}
	if set.Kind == colname.Whole {
		l.latFirst, l.pairs = colname.LatFirst(t.columns[set.Columns[0]])
		l.latFirst = l.latFirst && l.pairs
		return l
	}
	if degrees && len(set.Columns) > 1 {
		if lon, lat := set.Columns[0]+1, set.Columns[1]+1; holdsOnly(sample, lon, "EW") && holdsOnly(sample, lat, "NS") {
			l.hemispheres = [2]int{lon, lat}
		}
	}
	for i := range sample {
		for _, column := range set.Columns {
			if c := sample[i].at(column); c.kind == textCell {
				l.numbers.Observe(c.text)
			}
		}
	}
	return l
}

// holdsOnly reports whether a column has values, each one of the letters.
func holdsOnly(sample []record, column int, letters string) bool {
	found := false
	for i := range sample {
		if c := sample[i].at(column); !c.isBlank() {
			if found = len(c.text) == 1 && bytes.ContainsAny(c.text, letters); !found {
				break
			}
		}
	}
	return found
}

// read appends the record's coordinates to dst. If it has none, isLeftOut holds for the error.
func (l *locator) read(dst []float64, rec *record) ([]float64, error) {
	if l.Kind == colname.Whole {
		return l.readWhole(dst, rec.at(l.Columns[0]))
	}
	var missing error
	for axis, column := range l.Columns {
		c := rec.at(column)
		if c.isBlank() {
			missing = notation.ErrEmpty
			continue
		}
		x, err := l.number(c, axis)
		if err == nil && axis < 2 && l.hemispheres[axis] >= 0 {
			x, err = l.inColumnHemisphere(x, rec.at(l.hemispheres[axis]).text, axis)
		}
		if err != nil {
			return dst, l.badValue(column, c, err)
		}
		dst = append(dst, x)
	}
	return dst, missing
}

func (l *locator) readWhole(dst []float64, c *cell) ([]float64, error) {
	if c.isBlank() {
		return dst, notation.ErrEmpty
	}
	start := len(dst)
	dst, err := l.positions.parse(dst, c, l.pairs)
	switch {
	case err == nil && l.latFirst && l.positions.crs == notation.Unknown && len(dst) > start+1:
		slices.Reverse(dst[start : start+2])
	case err != nil && !isLeftOut(err):
		err = l.badValue(l.Columns[0], c, err)
	}
	return dst, err
}

func (l *locator) number(c *cell, axis int) (float64, error) {
	switch c.kind {
	case floatCell:
		return c.number, nil
	case jsonCell:
		if x, ok := notation.Float(c.text); ok {
			return x, nil
		}
		return 0, notation.ErrNotNumber
	}
	x, err := l.numbers.Parse(c.text)
	if err != nil && errors.Is(err, notation.ErrNotNumber) {
		return l.angle(c.text, axis)
	}
	return x, err
}

func (l *locator) angle(text []byte, axis int) (float64, error) {
	x, hemisphere, err := notation.Angle(text)
	switch {
	case err != nil:
		return 0, err
	case !l.degrees || axis > 1:
		return 0, errAngle
	case hemisphere == 0:
		return x, nil
	}
	return l.inHemisphere(x, hemisphere, axis)
}

func (l *locator) inColumnHemisphere(x float64, letter []byte, axis int) (float64, error) {
	if len(letter) != 1 || !bytes.ContainsAny(letter, "NSEW") {
		return 0, fmt.Errorf("has %s beside it, not a hemisphere", quote(letter))
	}
	if x < 0 && (letter[0] == 'W' || letter[0] == 'S') { // the letter only repeats the sign
		x = -x
	}
	return l.inHemisphere(x, letter[0], axis)
}

func (l *locator) inHemisphere(x float64, letter byte, axis int) (float64, error) {
	if letter == 'O' && axis == 0 {
		if letter = colname.LetterO(l.table.columns[l.Columns[0]]); letter == 0 {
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

func (l *locator) badValue(column int, c *cell, cause error) error {
	value := quote(c.asText())
	if c.kind == jsonCell {
		value = shorten(c.appendJSON(nil))
	}
	err := fmt.Errorf("column %s: %s %w", quote(l.table.label(column)), value, cause)
	if errors.Is(cause, notation.ErrAmbiguous) || errors.Is(cause, errLetterO) {
		return fileError{err}
	}
	return err
}

// firstPoint returns the first point of the sample that can be read, or nil.
func (l *locator) firstPoint(sample []record) []float64 {
	for i := range sample {
		if coords, err := l.read(nil, &sample[i]); err == nil {
			return coords
		}
	}
	return nil
}

// crs is what the columns' names or values say that the coordinates are.
func (l *locator) crs(sample []record) notation.CRS {
	if l.Kind == colname.LonLat || l.pairs {
		return notation.Geographic
	}
	l.firstPoint(sample)
	return l.positions.crs
}
