package ask

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/internal/proptest"
)

func TestSortKeepsPointsWithTheirIDs(t *testing.T) {
	proptest.Check(t, 300, func(t *rapid.T) {
		prefix := rapid.String().Draw(t, "prefix")
		tails := rapid.SliceOfDistinct(rapid.StringOfN(rapid.RuneFrom([]rune("\x00a")), 0, 12, -1), rapid.ID).Draw(t, "tails")
		ids := mapped(tails, func(tail string) string { return prefix + tail })
		set := &set{ids: ids}
		set.Dim = 2
		for i := range ids {
			set.Coords = append(set.Coords, 0, float64(i))
		}
		set.sort()
		if !slices.Equal(set.ids, slices.Sorted(slices.Values(ids))) {
			t.Fatalf("got the order %q", set.ids)
		}
		for i, id := range set.ids {
			if from := int(set.Coords[2*i+1]); ids[from] != id {
				t.Fatalf("%q has lost its point", id)
			}
		}
	})
}
