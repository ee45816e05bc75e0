// Package units reads distances as people type them and prints them as people
// read them. A printed distance, read back, is never less than the original,
// so it finds its pair when it is used as a radius.
//
// It is also where the command learns what a metric's numbers mean, so that no
// verb or output format need know one metric from another.
package units

import (
	"bytes"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/cpdb/cpdb/internal/invalid"
	"github.com/cpdb/cpdb/metric"
)

// IsLonLat reports whether the coordinates under m are a longitude and a
// latitude in degrees, as maps and GeoJSON need.
func IsLonLat(m metric.Metric) bool { return m == metric.Geo }

// IsSky reports whether they are a right ascension and a declination in degrees.
func IsSky(m metric.Metric) bool { return m == metric.Sky }

// A unit measures distances under one metric. Its spellings are in lower case, and a word may take an s.
type unit struct {
	under   metric.Metric
	size    *big.Rat // in meters or degrees
	symbols []string
	words   []string
}

// "nm" is a nautical mile, as it is wherever places have latitudes.
var knownUnits = []unit{
	{metric.Geo, big.NewRat(1, 1000), []string{"mm"}, []string{"millimeter", "millimetre"}},
	{metric.Geo, big.NewRat(1, 100), []string{"cm"}, []string{"centimeter", "centimetre"}},
	{metric.Geo, big.NewRat(1, 1), []string{"m"}, []string{"meter", "metre"}},
	{metric.Geo, big.NewRat(1000, 1), []string{"km"}, []string{"kilometer", "kilometre"}},
	{metric.Geo, big.NewRat(3048, 10000), []string{"ft", "foot", "feet"}, nil},
	{metric.Geo, big.NewRat(9144, 10000), []string{"yd"}, []string{"yard"}},
	{metric.Geo, big.NewRat(1609344, 1000), []string{"mi"}, []string{"mile"}},
	{metric.Geo, big.NewRat(1852, 1), []string{"nmi", "nm"}, []string{"nautical mile"}},

	{metric.Sky, big.NewRat(1, 1), nil, []string{"deg", "degree"}},
	{metric.Sky, big.NewRat(1, 60), nil, []string{"arcmin", "arcminute"}},
	{metric.Sky, big.NewRat(1, 3600), nil, []string{"arcsec", "arcsecond"}},
	{metric.Sky, big.NewRat(1, 3600_000), []string{"mas"}, []string{"milliarcsecond"}},
}

// A Distance is one that a user gave. Its unit can be judged only once the
// metric is known. The zero value is a distance that was not given.
type Distance struct {
	text  string
	value float64 // in meters or degrees, if it has a unit
	unit  *unit
}

// ParseDistance reads a number of at least 0 with an optional unit.
func ParseDistance(text string) (Distance, error) {
	number, unit := cutUnit(strings.ToLower(strings.TrimSpace(text)))
	value, err := strconv.ParseFloat(number, 64)
	if err != nil || math.IsNaN(value) {
		return Distance{}, invalid.Errorf("%q is not a distance: give a number, and under geo perhaps mm, cm, m, km, ft, yd, mi or NM,"+
			" or under sky deg, arcmin, arcsec or mas", text)
	}
	if value < 0 {
		return Distance{}, invalid.Errorf("the distance %s is negative", text)
	}
	if unit == nil {
		return Distance{text: text, value: value}, nil
	}
	// Decimal arithmetic rounds once: 1.001km is 1001 m, not a hair less.
	if exact, finite := new(big.Rat).SetString(strconv.FormatFloat(value, 'e', -1, 64)); finite {
		value, _ = exact.Mul(exact, unit.size).Float64()
	}
	return Distance{text: text, value: value, unit: unit}, nil
}

// Given reports whether d was given.
func (d Distance) Given() bool { return d.text != "" }

// String returns d as it was typed.
func (d Distance) String() string { return d.text }

// Less reports whether d is shorter than other.
func (d Distance) Less(other Distance) bool { return d.value < other.value }

// Under returns d as m measures it, or an error if its unit means nothing there.
func (d Distance) Under(m metric.Metric) (float64, error) {
	switch {
	case d.unit == nil || d.unit.under == m:
		return d.value, nil
	case m == metric.Sky:
		return 0, invalid.Errorf("%s: under sky a distance is an angle; give it in deg, arcmin, arcsec or mas", d.text)
	case m == metric.Geo:
		return 0, invalid.Errorf("%s: under geo a distance is a length, such as 50m or 2km; --metric sky measures angles", d.text)
	case d.unit.under == metric.Sky:
		return 0, invalid.Errorf("%s: angles need the sky metric; give a plain number, "+
			"or --metric sky if the coordinates are right ascension and declination", d.text)
	}
	return 0, invalid.Errorf("%s: units need the geo metric; give a plain number, "+
		"or --metric geo if the coordinates are longitude and latitude", d.text)
}

// cutUnit returns the whole text, and nil, unless it ends in a unit.
func cutUnit(text string) (number string, _ *unit) {
	number = strings.TrimRightFunc(text, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsSpace(r) })
	if strings.HasPrefix(text, "inf") { // the one number that is a word
		number = "inf"
	}
	name := strings.Join(strings.Fields(text[len(number):]), " ")
	for i, unit := range knownUnits {
		if slices.Contains(unit.symbols, name) || slices.Contains(unit.words, strings.TrimSuffix(name, "s")) {
			return number, &knownUnits[i]
		}
	}
	return text, nil
}

// Format prints a distance to a few digits, rounded up, with a unit if m has one.
func Format(distance float64, m metric.Metric) string {
	switch {
	case m == metric.Sky:
		return formatAngle(distance)
	case m != metric.Geo:
		return roundUp(distance, 6, 0)
	case distance < 1000:
		return roundUp(distance, 4, 0) + " m"
	default:
		return roundUp(distance, 5, -3) + " km"
	}
}

// formatAngle prints degrees in the largest unit of which they make at least one.
func formatAngle(degrees float64) string {
	const digits = 4
	name, x := "mas", degrees*3600_000
	switch {
	case degrees >= 1 || degrees == 0:
		return roundUp(degrees, digits+1, 0) + " deg"
	case degrees*60 >= 1:
		name, x = "arcmin", degrees*60
	case degrees*3600 >= 1:
		name, x = "arcsec", degrees*3600
	}
	text := roundUp(x, digits, 0) + " " + name
	// The product may have been rounded down to a number that needs no rounding up.
	if back, _ := ParseDistance(text); back.value < degrees {
		return roundUp(math.Nextafter(x, math.Inf(1)), digits, 0) + " " + name
	}
	return text
}

// roundUp prints x × 10^shift to at most the given significant digits. It rounds
// the shortest decimal that reads back as x, so 0.1 stays 0.1.
func roundUp(x float64, digits, shift int) string {
	var buffer [32]byte
	mantissa, exponent, finite := bytes.Cut(strconv.AppendFloat(buffer[:0], x, 'e', -1, 64), []byte("e"))
	if !finite {
		return string(mantissa)
	}
	// The result is n × 10^power.
	n, kept := 0, 0
	for _, c := range mantissa {
		if c < '0' { // the decimal point, or the sign of -0
			continue
		}
		if kept == digits { // A shortest decimal does not end in 0, so something is being cut.
			n++
			break
		}
		n, kept = 10*n+int(c-'0'), kept+1
	}
	power, _ := strconv.Atoi(string(exponent)) // strconv has just printed it.
	x = decimal(n, power+shift-kept+1)
	if x != 0 && (x < 1e-6 || x >= 1e12) {
		return strconv.FormatFloat(x, 'e', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// decimal returns the float nearest to n × 10^power, for a small n.
func decimal(n, power int) float64 {
	const exactPowers = 22 // A float holds 10^22 exactly, so one division rounds once.
	if -exactPowers <= power && power <= 0 {
		return float64(n) / math.Pow10(-power)
	}
	x, _ := strconv.ParseFloat(strconv.Itoa(n)+"e"+strconv.Itoa(power), 64)
	return x
}
