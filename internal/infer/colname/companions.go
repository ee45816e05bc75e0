package colname

import (
	"regexp"
	"slices"
	"strings"
)

// A Companion is what a column adds to an angle that another column starts.
type Companion uint8

// The companions, in the order in which they follow the degrees.
const (
	Minutes Companion = iota
	Seconds
	Hemisphere
)

var companionWords = [...][]string{
	Minutes:    strings.Fields("m min mins minute minutes"),
	Seconds:    strings.Fields("s sec secs second seconds"),
	Hemisphere: strings.Fields("ns ew northsouth eastwest h hem hemi hemisphere dir direction ref sign"),
}

var largestPart = regexp.MustCompile(`^deg(rees?)?|(deg(rees?)?|d|hours?|h)$`)

// Accompanies reports whether name is that of a companion of the angle in the column
// named angle: LatM of LatD, lat_min of lat_deg, GPSLatitudeRef of GPSLatitude.
func Accompanies(name, angle string, c Companion) bool {
	name, angle = Fold(name), Fold(angle)
	for _, stem := range []string{angle, largestPart.ReplaceAllString(angle, "")} {
		if slices.ContainsFunc(companionWords[c], func(w string) bool { return name == stem+w || name == w+stem }) {
			return true
		}
	}
	return false
}

// IsCompanion reports whether name is that of a companion, with no word of whose: Min, N/S.
// A short or vague word, such as m or direction, says too little alone.
func IsCompanion(name string, c Companion) bool {
	name = Fold(name)
	return slices.Contains(companionWords[c], name) && !slices.Contains(vagueWords, name)
}

var vagueWords = strings.Fields("m s h dir direction ref sign")

// HasMaximum reports whether name has min in it, and one of names has max in that place.
func HasMaximum(name string, names []string) bool {
	before, after, found := strings.Cut(Fold(name), "min")
	return found && slices.ContainsFunc(names, func(other string) bool { return Fold(other) == before+"max"+after })
}
