package proptest

import "flag"

var full = flag.Bool("full", false, "draw as many cases as .ci/run does")

// Full reports whether the flag -full is given.
func Full() bool { return *full }

// Cases returns how many cases a slow test draws: a few, so that go test stays
// quick, or all of them under the flag -full.
func Cases(few, all int) int {
	if *full {
		return all
	}
	return few
}
