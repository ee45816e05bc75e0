package join

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/metric"
)

// classesOf classifies points that differ only in their keys, and checks that each is in one class.
func classesOf(t *testing.T, c space.Condition) [][]uint32 {
	t.Helper()
	line, err := space.New(1, metric.Euclidean)
	if err != nil {
		t.Fatal(err)
	}
	n := len(c.Keys)
	j := New(space.Points{Space: line, Coords: make([]float64, n), Conditions: []space.Condition{c}}, Config{})
	classes := j.classify(t.Context(), allSlots(n).slots())
	if all := slices.Sorted(slices.Values(slices.Concat(classes...))); !slices.Equal(all, allSlots(n).slots()) {
		t.Fatalf("the classes hold %d slots that are not the %d given", len(all), n)
	}
	return classes
}

func TestAClassIsNearOrSmall(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	keys := make([]int64, 3000)
	for i := range keys {
		keys[i] = int64(20 * rng.NormFloat64() * rng.ExpFloat64())
	}
	for _, gap := range []int64{0, 3, 50} {
		c := space.NearInts(keys, gap)
		classes := classesOf(t, c)
		for i, class := range classes {
			if lo, hi := keys[class[0]], keys[class[len(class)-1]]; len(class) > smallClass && c.TooFar(lo, hi) {
				t.Errorf("gap %d: a class of %d runs from %d to %d", gap, len(class), lo, hi)
			}
			if i >= 2 && !c.TooFar(keys[classes[i-2][len(classes[i-2])-1]], keys[class[0]]) {
				t.Errorf("gap %d: class %d is near more than its neighbours", gap, i)
			}
		}
	}
}

func TestOnlyCommonValuesThatMustDifferGetAClass(t *testing.T) {
	keys := make([]int64, 3000)
	for i := range keys {
		keys[i] = int64(i % 100)
	}
	if classes := classesOf(t, space.Different(keys)); len(classes) != 1 {
		t.Errorf("a hundred equally rare values make %d classes", len(classes))
	}
	clear(keys[:2000])
	if classes := classesOf(t, space.Different(keys)); len(classes) != 2 || len(classes[0]) != 2010 {
		t.Errorf("one common value makes %d classes, the first of %d points", len(classes), len(classes[0]))
	}
}
