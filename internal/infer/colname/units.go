package colname

import (
	"math"
	"slices"
	"strings"
)

// A Unit of angle is Degrees/Per degrees. It is a fraction so that 501000000 in units of 10⁻⁷ is exactly 50.1.
type Unit struct{ Degrees, Per float64 }

// Degree is the unit of an angle whose name gives none.
var Degree = Unit{1, 1}

// Hour is the unit of a right ascension in parts.
var Hour = Unit{15, 1}

// InDegrees converts an angle from u.
func (u Unit) InDegrees(x float64) float64 { return x * u.Degrees / u.Per }

var (
	decimalUnits = map[string]Unit{"5": {1, 1e5}, "6": {1, 1e6}, "7": {1, 1e7}}
	smallUnits   = map[string]Unit{"arcmin": {1, 60}, "arcsec": {1, 3600}, "mas": {1, 3600e3}}
	degreeWords  = strings.Fields("d deg degree degrees radeg")
	hourWords    = strings.Fields("h hr hrs hour hours")
	radianWords  = strings.Fields("rad radian radians rarad decrad derad latrad lonrad")
)

// UnitOf returns the unit in the name of an angle, as in latitudeE7, lon_rad and RA (hours).
func UnitOf(name string) Unit {
	w := words(name)
	n := len(w)
	switch {
	case n > 1 && decimalUnits[w[n-1]] != Unit{} && slices.Contains([]string{"e", "late", "lone", "lnge", "latitudee", "longitudee"}, w[n-2]):
		return decimalUnits[w[n-1]]
	case hasAny(w, radianWords):
		return Unit{180, math.Pi}
	case hasAny(w, hourWords) && SkyAxis(name) == 0:
		return Hour
	case n > 1 && smallUnits[w[n-1]] != Unit{}:
		return smallUnits[w[n-1]]
	}
	return Degree
}

// SaysDegrees reports whether a name gives degrees as its unit.
func SaysDegrees(name string) bool { return hasAny(words(name), degreeWords) }

// CountsBackward reports whether a unit counts a longitude (axis 0) to the west, or a latitude to the south.
func CountsBackward(unit string, axis int) bool {
	forward, backward := [...][]string{{"e", "east"}, {"n", "north"}}, [...][]string{{"w", "west"}, {"s", "south"}}
	w := words(unit)
	isSeconds := slices.Contains(w, "m") // as in d m s
	return hasAny(w, backward[axis]) && !hasAny(w, forward[axis]) && !isSeconds
}

var unitWords = strings.Fields("deg degree degrees decimal dec dd ddd dddd ddddd dddddd grad grados degres north south east west n s e w " +
	"d h m dms hms hh mm ss hr hour hours rad radian radians arcmin arcsec mas wgs 84 j 2000 " +
	"km cm um μm nm a angstrom angstroms ft feet in meter meters metre metres px pix pixel pixels pc kpc mpc")

// IsUnit reports whether text is a unit of length or angle, such as degrees_east, [m] or °N, or a rule of dashes.
func IsUnit(text string) bool {
	w := words(text)
	if len(w) == 0 {
		return strings.ContainsAny(text, "°º") || strings.HasPrefix(text, "-") && strings.Trim(text, "- ") == ""
	}
	return strings.ToLower(text) != "n/a" && strings.Trim(text, "0123456789.,+- ") != "" &&
		!slices.ContainsFunc(w, func(w string) bool { return !slices.Contains(unitWords, w) })
}

var measureWords = strings.Fields("mag magnitude vmag bmag gmag rmag flux err error sigma bfactor factor occupancy charge mass " +
	"intensity weight count price cost amount population pop score rating temp temperature speed time timestamp date year")

// IsMeasure reports whether name is that of a number which is said of a point, and is no axis.
func IsMeasure(name string) bool { return hasAny(words(name), measureWords) }

func hasAny(words, known []string) bool {
	return slices.ContainsFunc(words, func(w string) bool { return slices.Contains(known, w) })
}
