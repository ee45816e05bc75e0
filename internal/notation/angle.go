// Package notation parses the ways of writing a place that are not plain
// numbers: angles, and points in WKT or WKB.
package notation

import (
	"bytes"
	"errors"
	"regexp"

	"github.com/cpdb/cpdb/internal/number"
)

var (
	errSixty = errors.New("has minutes or seconds of 60 or more")
	errHours = errors.New("is past 24, though a right ascension in parts is in hours")
	errSign  = errors.New("has both a sign and a hemisphere")
)

const anglePart = `(\d+(?:[.,]\d+)?)`

// Submatches: hemisphere, sign, degrees, minutes, seconds, hemisphere.
var angle = regexp.MustCompile(`^([NSEWO])?\s*([-+])?` + anglePart +
	`(?:\s*°|(?:\s*[°:D]\s*|\s+)` + anglePart +
	`(?:\s*'|(?:\s*[':]\s*|\s+)` + anglePart + `\s*(?:"|'')?)?)?` +
	`\s*([NSEWO])?$`)

// Angle parses degrees, with optional minutes and seconds and a hemisphere
// letter at either end: 40°25'26"N, N 40 25.43, 3.71W. It returns the letter, or 0,
// and leaves applying it to the caller: O is west in Spanish and east in German.
func Angle(s []byte) (degrees float64, hemisphere byte, err error) {
	s = bytes.ToUpper(number.ToASCII(s))
	m := angle.FindSubmatch(s)
	if m == nil {
		return 0, 0, number.ErrNotNumber
	}
	letters, sign, parts := string(m[1])+string(m[6]), m[2], m[3:6]
	// Two bare numbers are more likely a slip than degrees and minutes.
	if len(letters) > 1 || letters == "" && parts[2] == nil && !bytes.ContainsAny(s, "°:'") {
		return 0, 0, number.ErrNotNumber
	}
	if degrees, err = sexagesimal(parts); err != nil {
		return 0, 0, err
	}
	switch {
	case letters != "" && sign != nil:
		return 0, 0, errSign
	case letters != "":
		return degrees, letters[0], nil
	case string(sign) == "-":
		return -degrees, 0, nil
	}
	return degrees, 0, nil
}

// Submatches: hours, minutes, seconds.
var hours = regexp.MustCompile(`^\+?` + anglePart + `(?:\s*H|(?:\s*[H:]\s*|\s+)` + anglePart +
	`(?:\s*M|(?:\s*[M:]\s*|\s+)` + anglePart + `\s*S?)?)$`)

// Astronomers write 12d30m36s, and leave out the seconds of a rough position: +12 30.6.
var lettered = regexp.MustCompile(`^([-+]?\d+)(?:D\s*|\s+)` + anglePart + `(?:M\s*(?:` + anglePart + `S?)?)?$`)

// SkyAngle parses a right ascension or a declination into degrees. A right ascension
// in parts, such as 05:35:17.3 or 5h35m17s, is in hours unless it is marked as degrees.
func SkyAngle(s []byte, isRightAscension bool) (float64, error) {
	s = bytes.ToUpper(number.ToASCII(s))
	if m := hours.FindSubmatch(s); m != nil && isRightAscension {
		x, err := sexagesimal(m[1:])
		if x > 24 {
			return 0, errHours
		}
		return 15 * x, err
	}
	if m := lettered.FindSubmatch(s); m != nil {
		s = bytes.TrimSuffix(bytes.Join(m[1:], []byte(":")), []byte(":"))
	}
	x, hemisphere, err := Angle(s)
	switch {
	case hemisphere == 0, hemisphere == 'N' && !isRightAscension:
		return x, err
	case hemisphere == 'S' && !isRightAscension:
		return -x, err
	}
	return 0, number.ErrNotNumber
}

// lettersInAngle matches 5h35m17s and -5d23m28s.
var lettersInAngle = regexp.MustCompile(`^[-+]?\d+[hd] ?\d+m ?[\d.]+s$`)

// IsAngle reports whether s is written as an angle, even one that Angle finds fault with.
func IsAngle(s []byte) bool {
	const longest = 64
	if len(s) > longest {
		return false
	}
	_, _, err := Angle(s)
	return !errors.Is(err, number.ErrNotNumber) || lettersInAngle.Match(s)
}

// sexagesimal sums degrees, minutes and seconds, of which only the last given may have a fraction.
func sexagesimal(parts [][]byte) (float64, error) {
	sum, unit := 0.0, 1.0
	for i, part := range parts {
		if part == nil {
			break
		}
		x, _ := number.Parse(bytes.Replace(part, []byte(","), []byte("."), 1))
		switch {
		case i > 0 && bytes.ContainsAny(parts[i-1], ".,"):
			return 0, number.ErrNotNumber
		case i > 0 && x >= 60:
			return 0, errSixty
		}
		sum += x / unit
		unit *= 60
	}
	return sum, nil
}
