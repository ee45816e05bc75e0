package colname

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// A Kind is a way of laying coordinates out in columns. Lower kinds are the surer signs.
type Kind uint8

// The kinds of Set.
const (
	LonLat    Kind = iota // longitude and latitude
	Whole                 // one column with the whole point
	Cartesian             // x, y and maybe z
	RADec                 // right ascension and declination
	Series                // numbered columns, such as c1 to c16
)

// A Set is some columns that together may hold a point's coordinates.
type Set struct {
	Kind    Kind
	Columns []int // in the order of the axes
	Affixed bool  // the names say more than the axes, as pickup_lat does
}

// Compare orders sets from the likeliest.
func Compare(a, b Set) int {
	rank := func(s Set) int {
		if s.Affixed {
			return 2*int(s.Kind) + 1
		}
		return 2 * int(s.Kind)
	}
	return cmp.Compare(rank(a), rank(b))
}

// Sets returns the sets of coordinate columns that names suggest, the likeliest first.
func Sets(names []string) []Set {
	sets := slices.Concat(axisSets(names), skySets(names), series(names))
	for i, name := range names {
		if _, both := LatFirst(name); both {
			sets = append(sets, Set{Kind: Whole, Columns: []int{i}})
		}
	}
	slices.SortStableFunc(sets, Compare)
	return sets
}

// maxRivals bounds the sets made from a header that repeats its names.
const maxRivals = 4

// axisSets pairs the columns whose names differ only in the axis.
func axisSets(names []string) []Set {
	var affixes []string
	groups := map[string]*[Z + 1][]int{}
	for i, name := range names {
		axis, affix := AxisOf(name)
		if axis == None {
			continue
		}
		if groups[affix] == nil {
			groups[affix] = new([Z + 1][]int)
			affixes = append(affixes, affix)
		}
		if g := groups[affix]; len(g[axis]) < maxRivals {
			g[axis] = append(g[axis], i)
		}
	}
	var sets []Set
	for _, affix := range affixes {
		g := groups[affix]
		for _, columns := range combine(g[Lon], g[Lat], nil) {
			sets = append(sets, Set{LonLat, columns, affix != ""})
		}
		for _, columns := range combine(g[X], g[Y], g[Z]) {
			sets = append(sets, Set{Cartesian, columns, affix != ""})
		}
	}
	return sets
}

// combine returns the first of each axis, then the second of each, and so on;
// an axis that runs out repeats its last. Only z may be missing.
func combine(x, y, z []int) [][]int {
	if len(x) == 0 || len(y) == 0 {
		return nil
	}
	sets := make([][]int, max(len(x), len(y), len(z)))
	for i := range sets {
		for _, axis := range [][]int{x, y, z} {
			if len(axis) > 0 {
				sets[i] = append(sets[i], axis[min(i, len(axis)-1)])
			}
		}
	}
	return sets
}

// series finds runs of neighbouring columns with one stem, numbered from 0 or 1.
func series(names []string) []Set {
	var sets []Set
	for i := 0; i < len(names); {
		stem, start := numbered(names[i])
		run := []int{i}
		for i++; i < len(names); i++ {
			if s, n := numbered(names[i]); s != stem || n != start+len(run) {
				break
			}
			run = append(run, i)
		}
		if len(run) > 1 && stem != "" && (start == 0 || start == 1) {
			sets = append(sets, Set{Kind: Series, Columns: run})
		}
	}
	return sets
}

// numbered splits a name such as dim_12; the number is -1 if there is none.
func numbered(name string) (stem string, number int) {
	name = Fold(name)
	stem = strings.TrimRight(name, "0123456789")
	number, err := strconv.Atoi(name[len(stem):])
	if err != nil {
		return stem, -1
	}
	return stem, number
}
