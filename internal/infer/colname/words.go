// Package colname tells from the names of columns what they hold.
package colname

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// maxName is the length past which a text is prose, not a name.
const maxName = 200

// Letters that have no decomposition into a base and an accent.
var plainLetters = strings.NewReplacer("ł", "l", "æ", "ae", "ø", "o", "ß", "ss")

// words splits a name into lower-case words without accents: at punctuation,
// between letters and digits, and inside camelCase.
func words(name string) []string {
	if len(name) > maxName {
		return nil
	}
	var b strings.Builder
	previous := ' '
	for _, r := range norm.NFKD.String(name) {
		switch {
		case unicode.Is(unicode.Mn, r):
			continue
		case !unicode.IsLetter(r) && !unicode.IsDigit(r):
			r = ' '
		case unicode.IsDigit(r) != unicode.IsDigit(previous), unicode.IsUpper(r) && unicode.IsLower(previous):
			b.WriteByte(' ')
		}
		b.WriteRune(unicode.ToLower(r))
		previous = r
	}
	return strings.Fields(plainLetters.Replace(b.String()))
}

// Fold returns name without case, accents, spaces or punctuation.
func Fold(name string) string { return strings.Join(words(name), "") }

var (
	idWords   = strings.Fields("id uuid guid fid gid oid objectid geoid identifier identifiant ident")
	codeWords = strings.Fields("iata icao icao24 mmsi imei zip zipcode postcode code codigo codice kod key ref sku " +
		"no nr number nummer numero")
)

// IDRank returns 0 if name is not like that of an id column, and else a rank: the lower, the more alike.
func IDRank(name string) int {
	w := words(name)
	if len(w) == 0 {
		return 0
	}
	first, last, all := w[0], w[len(w)-1], strings.Join(w, "")
	switch {
	case all == "id":
		return 1
	case slices.Contains(idWords, all):
		return 2
	case slices.Contains(idWords, last), first == "id":
		return 3
	case slices.Contains(codeWords, all), slices.Contains(codeWords, last):
		return 4
	}
	return 0
}

var altitudeWords = strings.Fields("z alt altitude altitud altitudine ele elev elevation hohe hoehe")

// IsAltitude reports whether name is that of an altitude.
func IsAltitude(name string) bool {
	return hasAny(words(name), altitudeWords)
}

var positionWords = strings.Fields("coords coord coordinates position pos point location loc xy xyz " +
	"vector embedding geometry geom thegeom wkt wkb wkbgeometry")

// IsPosition reports whether name is that of a column which holds whole points.
func IsPosition(name string) bool { return slices.Contains(positionWords, Fold(name)) }

var placeWords = strings.Fields("location geolocation geo geopoint geocode geocoded gps coordinates coordenadas coordonnees koordinaten")

// IsPlace reports whether name is that of a place on the Earth, rather than of a point in any space.
func IsPlace(name string) bool { return hasAny(words(name), placeWords) }
