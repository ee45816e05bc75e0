package colname

import (
	"regexp"
	"slices"
	"strings"
)

// An Axis is the coordinate that a column holds.
type Axis uint8

// The axes.
const (
	None Axis = iota
	Lon
	Lat
	X
	Y
	Z
)

// Words for a longitude in the languages where the letter O means west, and east.
const (
	romanceLon  = "longitud longitudine"
	germanicLon = "lange laenge langengrad laengengrad lengte lengtegraad"
)

var axisWords = [...][]string{
	Lon: strings.Fields("longitude " + romanceLon + " " + germanicLon +
		" long lon lng lengdegrad laengdegrad langdgrad pituusaste dlugosc delka hosszusag долгота довгота μηκος"),
	Lat: strings.Fields("latitude latitud latitudine breite breitengrad breedte breedtegraad" + //nolint:misspell // Italian
		" lat breddegrad breddgrad leveysaste szerokosc sirka szelesseg широта πλατος"),
	X: strings.Fields("x easting rechtswert"),
	Y: strings.Fields("y northing hochwert"),
	Z: strings.Fields("z"),
}

// filler words say nothing about which point of a row a column belongs to.
var filler = strings.Fields("deg degree degrees dd dec decimal wgs 84 n e m north east " +
	"coord coords coordinate coordinates coordenada coordonnee koordinate pos position " +
	"geo geografische geographische geograficzna zemepisna γεωγραφικο")

// hemispheres matches the words that tell a longitude's name from its latitude's, as in LATITUDE N/S.
var hemispheres = regexp.MustCompile(`\b(n ?s|s n|e ?[wo]|[wo] e|o w|north south|east west)$`)

// AxisOf returns the axis that name stands for, and the rest of the name: Lat and "stop" for stop_lat.
func AxisOf(name string) (Axis, string) {
	spaced := hemispheres.ReplaceAllString(strings.Join(words(name), " "), "hemisphere")
	w := slices.DeleteFunc(strings.Fields(spaced), func(w string) bool { return slices.Contains(filler, w) })
	if _, both := LatFirst(name); both {
		return None, ""
	}
	for axis, known := range axisWords {
		if i := slices.IndexFunc(w, func(w string) bool { return slices.Contains(known, w) }); i >= 0 {
			return Axis(axis), strings.Join(slices.Delete(w, i, i+1), "")
		}
	}
	return joinedAxis(strings.Join(w, ""))
}

// joinedAxis finds an axis at either end of one word, as in INTPTLAT or xcoord.
func joinedAxis(word string) (Axis, string) {
	for axis, known := range axisWords {
		for _, w := range known {
			rest, ok := strings.CutSuffix(word, w)
			if !ok {
				rest, ok = strings.CutPrefix(word, w)
			}
			switch {
			case ok && len(rest) > 1 && slices.Contains(filler, rest):
				return Axis(axis), ""
			case ok && len(w) > 1:
				return Axis(axis), rest
			}
		}
	}
	return None, ""
}

// LatFirst tells the order in a column named for both axes, such as lat_lon or LngLat.
func LatFirst(name string) (latFirst, both bool) {
	name = Fold(name)
	lat, lon := strings.Index(name, "lat"), max(strings.Index(name, "lon"), strings.Index(name, "lng"))
	if lat < 0 || lon < 0 {
		return false, false
	}
	between := name[min(lat, lon)+3 : max(lat, lon, min(lat, lon)+3)]
	return lat < lon, slices.Contains([]string{"", "g", "itude", "gitude", "itud", "gitud"}, between)
}

// LetterO returns 'W' or 'E' for what the hemisphere letter O means in the
// language of a longitude column's name, or 0 if the name does not tell.
func LetterO(name string) byte {
	for _, w := range words(name) {
		switch {
		case slices.Contains(strings.Fields(romanceLon), w):
			return 'W'
		case slices.Contains(strings.Fields(germanicLon), w):
			return 'E'
		}
	}
	return 0
}
