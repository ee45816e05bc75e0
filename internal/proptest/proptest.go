// Package proptest runs seeded property tests.
package proptest

import (
	"flag"
	"fmt"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/metric"
)

// Check is rapid.Check with a fixed seed and the given number of checks. The
// flags -rapid.seed and -rapid.checks override them, to explore further.
func Check(t *testing.T, checks int, property func(*rapid.T)) {
	t.Helper()
	setDefault(t, "rapid.seed", 1)
	setDefault(t, "rapid.checks", checks)
	rapid.Check(t, property)
}

// setDefault goes through the flag's value, so that the flag does not count as given.
func setDefault(t *testing.T, name string, value int) {
	given := false
	flag.Visit(func(f *flag.Flag) { given = given || f.Name == name })
	if given {
		return
	}
	if err := flag.Lookup(name).Value.Set(strconv.Itoa(value)); err != nil {
		t.Fatal(err)
	}
}

// EachSpace checks a property for each kind of metric in 1, 2, 3, 8 and 16
// dimensions, on the globe and the sky, and in periodic boxes.
func EachSpace(t *testing.T, checks int, property func(t *rapid.T, m metric.Metric, dim int)) {
	t.Helper()
	run := func(name string, dim, checks int) {
		t.Run(fmt.Sprintf("%s-%dd", name, dim), func(t *testing.T) {
			m, err := metric.Parse(name)
			if err != nil {
				t.Fatal(err)
			}
			Check(t, checks, func(t *rapid.T) { property(t, m, dim) })
		})
	}
	run("geo", 2, 3*checks)
	run("sky", 2, 1+checks/2)
	for i, name := range []string{"periodic:1", "periodic:0.3,0", "periodic:1,7,0.9"} {
		run(name, i+1, checks)
	}
	for _, dim := range []int{1, 2, 3, 8, 16} {
		for _, name := range []string{"euclidean", "manhattan", "chebyshev"} {
			run(name, dim, checks)
		}
		for _, name := range []string{"l1.2", "l3.5", "l9"} { // one for each cheap norm, and slow to compute
			run(name, dim, 1+checks/(2*dim))
		}
	}
}
