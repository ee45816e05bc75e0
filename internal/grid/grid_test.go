package grid

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/internal/proptest"
)

func TestTableMatchesAMap(t *testing.T) {
	proptest.Check(t, 100, func(t *rapid.T) {
		// The largest hashes make probes wrap around the end of the array.
		hashes := append(rapid.SliceOfN(rapid.Uint32(), 1, 20).Draw(t, "hashes"), math.MaxUint32, math.MaxUint32-1)
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		table, hashOf := NewTable(0), map[uint32]uint32{}
		table.AddAll(50, func(i int) (hash, slot uint32) {
			hashOf[uint32(i)] = hashes[i%len(hashes)]
			return hashOf[uint32(i)], uint32(i)
		})
		for step := range 1500 {
			slot, hash := rng.Uint32N(200), hashes[rng.IntN(len(hashes))]
			switch stored, present := hashOf[slot]; {
			case present:
				delete(hashOf, slot)
				if !table.Remove(stored, slot) {
					t.Fatalf("slot %d was not found", slot)
				}
			case table.Remove(hash, slot):
				t.Fatalf("absent slot %d was found", slot)
			case step < 500:
				hashOf[slot] = hash
				table.Add(hash, slot)
			}
			var want []uint32
			for slot, stored := range hashOf {
				if stored == hash {
					want = append(want, slot)
				}
			}
			slices.Sort(want)
			if !slices.Equal(slices.Sorted(table.Slots(hash)), want) {
				t.Fatalf("hash %d has slots %v, want %v", hash, slices.Sorted(table.Slots(hash)), want)
			}
		}
	})
}

func TestPointsWithinTheSpanFindEachOther(t *testing.T) {
	proptest.Check(t, 5000, func(t *rapid.T) {
		x := rapid.Float64Range(-1e300, 1e300).Draw(t, "x")
		y := math.Nextafter(x, math.Inf(1))
		if rapid.Bool().Draw(t, "apart") {
			y = rapid.Float64Range(x, 1e300).Draw(t, "y")
		}
		span := max((y-x)*(1+0x1p-40), 1e-305) * rapid.SampledFrom([]float64{1, 1.5, 100}).Draw(t, "room")
		cells := Sample{Axes: 1}.Tightest(span, rand.New(rand.NewPCG(1, 0)))
		low, high := []float64{x}, []float64{y}
		if !slices.Contains(cells.Around(nil, low, span), cells.Of(high)) || !slices.Contains(cells.Around(nil, high, span), cells.Of(low)) {
			t.Fatalf("%v and %v are not around each other", x, y)
		}
		if cell, spills := cells.Ahead(low); cell != cells.Of(high) && cell.Step(spills) != cells.Of(high) {
			t.Fatalf("%v does not reach ahead to %v", x, y)
		}
	})
}

func TestBothZerosHashAlike(t *testing.T) {
	cells := Sample{Axes: 1}.Tightest(1, rand.New(rand.NewPCG(1, 0)))
	if cells.Hash(cells.Of([]float64{math.Copysign(0, -1)})) != cells.Hash(cells.Of([]float64{0})) {
		t.Error("-0 and 0 are in cells with different hashes")
	}
}
