package kdtree

import (
	"slices"
	"testing"

	"github.com/cpdb/cpdb/internal/pointgen"
)

func TestSpecializedDivisionMatchesTheGeneralOne(t *testing.T) {
	const n = 200
	keys := make([]int, n)
	for i := range keys {
		keys[i] = i
	}
	for _, axes := range []int{2, 3} {
		for _, family := range pointgen.Families {
			coords := family.Points(1, n, axes)
			for axis := range axes {
				fast, plain := Run[int]{slices.Clone(keys), slices.Clone(coords)}, Run[int]{slices.Clone(keys), slices.Clone(coords)}
				cut := coords[n/2*axes+axis]
				if fast.divide(axis, cut) != plain.divideAny(axis, cut) || !slices.Equal(fast.Keys, plain.Keys) || !slices.Equal(fast.Coords, plain.Coords) {
					t.Errorf("%s in %d dimensions, along axis %d: the runs differ", family, axes, axis)
				}
			}
		}
	}
}
