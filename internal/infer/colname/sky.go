package colname

import (
	"regexp"
	"slices"
	"strings"
)

// The words of catalogues: ra, RAJ2000, DEdeg, ALPHAWIN_J2000. Alpha and delta
// stand for too much else to count without an equinox after them.
var (
	raWord  = regexp.MustCompile(`(?:^| )(?:ra|right ?ascension|alpha(?:win)? ?[jb] \d+)(?:[jb]|deg|icrs|rad|hms)?(?: |$)`)
	decWord = regexp.MustCompile(`(?:^| )(?:de|dec|decl|declination|delta(?:win)? ?[jb] \d+)(?:[jb]|deg|icrs|rad|dms)?(?: |$)`)
)

var (
	skyFiller = strings.Fields("j b 2000 icrs fk 5 deg degree degrees d h hr hrs hour hours hms dms m s rad radians coord")
	// These make a column something about a position, as in e_RAJ2000 and pm_ra.
	notPosition = strings.Fields("e err error sig sigma unc pm corr offset off diff rate")
)

// skyAxisOf returns 0 for a right ascension, 1 for a declination or else -1, and the rest of the name.
func skyAxisOf(name string) (axis int, affix string) {
	spaced := strings.Join(words(name), " ")
	for axis, word := range []*regexp.Regexp{raWord, decWord} {
		at := word.FindStringIndex(spaced)
		if at == nil {
			continue
		}
		rest := strings.Fields(spaced[:at[0]] + " " + spaced[at[1]:])
		if hasAny(rest, notPosition) {
			break
		}
		return axis, strings.Join(slices.DeleteFunc(rest, func(w string) bool { return slices.Contains(skyFiller, w) }), "")
	}
	return -1, ""
}

// skySets pairs each right ascension with the first declination whose name is otherwise the same.
func skySets(names []string) []Set {
	var sets []Set
	declinations := map[string][]int{}
	affixes := map[int]string{} // of the right ascensions
	for column, name := range names {
		switch axis, affix := skyAxisOf(name); {
		case axis == 0 && len(sets) < maxSkySets:
			sets, affixes[column] = append(sets, Set{RADec, []int{column}, affix != ""}), affix
		case axis == 1:
			declinations[affix] = append(declinations[affix], column)
		}
	}
	for i := range sets {
		affix := affixes[sets[i].Columns[0]]
		if left := declinations[affix]; len(left) > 0 {
			sets[i].Columns, declinations[affix] = append(sets[i].Columns, left[0]), left[1:]
		}
	}
	return slices.DeleteFunc(sets, func(s Set) bool { return len(s.Columns) < 2 })
}

const maxSkySets = 16

// SkyAxis returns 0 if name is that of a right ascension, 1 if of a declination, and else -1.
func SkyAxis(name string) int {
	axis, _ := skyAxisOf(name)
	return axis
}

var celestialWords = strings.Fields("glon elon gal galactic ecl ecliptic")

// MayBeCelestial reports whether a longitude's name is like that of a galactic or an ecliptic one.
func MayBeCelestial(name string) bool { return hasAny(words(name), celestialWords) }
