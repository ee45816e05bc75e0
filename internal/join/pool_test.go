package join

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/metric"
)

// A stale summary would still give right answers, only slowly, so no other test would notice.
func TestAPoolsSummariesFollowWhatIsLeft(t *testing.T) {
	const n = 500
	plane, err := space.New(2, metric.Euclidean)
	if err != nil {
		t.Fatal(err)
	}
	keys := make([]int64, n)
	for i := range keys {
		keys[i] = int64(i)
	}
	pts := space.Points{Space: plane, Coords: pointgen.Clustered.Points(1, n, 2), Conditions: []space.Condition{space.NearInts(keys, 100)}}
	p := New(pts, Config{}).newPool(t.Context(), 1, math.Inf(1))
	left := rand.New(rand.NewPCG(1, 0)).Perm(n)
	for len(left) > 1 {
		p.remove(uint32(left[0]))
		left = left[1:]
		root, lowest, highest := p.first, slices.Min(left), slices.Max(left)
		want := space.KeyRange{Lo: int64(lowest), Hi: int64(highest)}
		if int(root.Size) != len(left) || int(root.Summary.first) != lowest || root.Summary.values.keys[0] != want {
			t.Fatalf("%d points in %v are summed up as %d from %d, in %v", len(left), want, root.Size, root.Summary.first, root.Summary.values.keys)
		}
	}
	if last := pts.At(left[0]); !slices.Equal(p.first.Box, slices.Concat(last, last)) {
		t.Errorf("the box around %v alone is %v", last, p.first.Box)
	}
}
