package store

import (
	"flag"

	"github.com/cpdb/cpdb/internal/proptest"
)

var thorough = flag.Bool("thorough", false, "run the crash, kill and damage tests at ten times the length of -full, or more")

// effort is [proptest.Cases], but ten times all under the flag -thorough.
func effort(few, all int) int {
	if *thorough {
		return 10 * all
	}
	return proptest.Cases(few, all)
}
