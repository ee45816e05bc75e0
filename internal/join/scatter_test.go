package join

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cpdb/cpdb/internal/grid"
	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/metric"
)

func TestSpecializedEntriesMatchTheGeneralOnes(t *testing.T) {
	for _, axes := range []int{2, 3} {
		for _, family := range pointgen.Families {
			coords := family.Points(1, 500, axes)
			cells := grid.Sample{Axes: axes}.Tightest(0.3, rand.New(rand.NewPCG(1, 0)))
			if !slices.Equal(appendEntries(nil, &cells, coords, axes, 7), appendEntriesAny(nil, &cells, coords, axes, 7)) {
				t.Errorf("%s in %d dimensions: the entries differ", family, axes)
			}
		}
	}
}

func TestAnswersSurviveAHashThatAlwaysCollides(t *testing.T) {
	plane, err := space.New(2, metric.Euclidean)
	if err != nil {
		t.Fatal(err)
	}
	// A 4×4 lattice has 24 pairs at distance 1, and few enough entries for one ordinary cell.
	j := New(space.Points{Space: plane, Coords: pointgen.Lattice.Points(1, 16, 2)}, Config{})
	fit := grid.Fit{Cells: grid.Cells{Axes: []int{0, 1}, PerUnit: 0.5, Span: plane.Span(1)}, Copies: 1}
	pairs, crowd := j.SparsePairs(&fit, 1)
	if got := slices.Collect(pairs); len(got) != 24 || len(crowd.slots()) != 0 {
		t.Errorf("%d pairs and a crowd of %d, want 24 and none", len(got), len(crowd.slots()))
	}
}
