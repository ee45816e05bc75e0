package datafile

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/internal/proptest"
)

func TestRepeatsMatchesAMap(t *testing.T) {
	proptest.Check(t, 100, func(t *rapid.T) {
		var ids arena
		var got, want [][2]int
		latest := map[int]int{}
		numbers := rapid.SliceOfN(rapid.IntRange(0, 500), rapid.IntRange(0, 600).Draw(t, "n"), 600).Draw(t, "ids")
		if rapid.Bool().Draw(t, "ascending up to the last") && len(numbers) > 0 {
			last := numbers[len(numbers)-1]
			numbers = append(slices.Compact(slices.Sorted(slices.Values(numbers))), last+rapid.IntRange(0, 500).Draw(t, "step"))
		}
		for i, id := range numbers {
			ids.set(i, fmt.Append(nil, id))
			if earlier, seen := latest[id]; seen {
				want = append(want, [2]int{earlier, i})
			}
			latest[id] = i
		}
		for earlier, later := range ids.repeats() {
			got = append(got, [2]int{earlier, later})
		}
		if !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}
