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
		set := &set{ids: ids, rows: ascending(len(ids))}
		set.Dim = 2
		for i := range ids {
			set.Coords = append(set.Coords, 0, float64(i))
		}
		set.sort()
		if !slices.Equal(set.ids, slices.Sorted(slices.Values(ids))) {
			t.Fatalf("got the order %q", set.ids)
		}
		for i, id := range set.ids {
			if from := set.rows[i]; ids[from] != id || set.Coords[2*i+1] != float64(from) {
				t.Fatalf("%q has lost its point", id)
			}
		}
	})
}
