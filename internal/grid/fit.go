package grid

import (
	"cmp"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
)

// A Sample is a random share of some embeddings.
type Sample struct {
	Axes   int       // the dimension of an embedding
	Coords []float64 // flat
	Rate   float64   // the chance that a point was taken
}

// A Fit is a grid and what a sample predicts of it.
type Fit struct {
	Cells
	Copies float64 // how many cells a point's span touches
	Mates  float64 // how many other points share a point's cell
}

const (
	// mostDoublings is how many doublings of the smallest side are tried. Beyond
	// them a span hardly ever crosses into another cell.
	mostDoublings = 4
	// crowdedMates is the occupancy from which a tree does better than a grid.
	crowdedMates = 24
)

// Crowded reports whether most points would share their cell with too many.
func (f *Fit) Crowded() bool { return f.Mates > crowdedMates }

// Cost is in visits to a cell. Meeting another point there takes a cache miss.
func (f *Fit) Cost() float64 { return f.Copies * (1 + 3*f.Mates) }

// Tightest returns the grid of the smallest cells that suit the span.
func (s Sample) Tightest(span float64, rng *rand.Rand) Cells {
	const beyondAnyGap = 0x1p1000
	_, exponent := math.Frexp(min(span/maxSpanShare, beyondAnyGap))
	return Cells{NewHasher(rng), s.widestAxes(), math.Ldexp(1, -exponent), min(span, beyondAnyGap)}
}

// Fit chooses a grid for points that look span far. Small cells make a span
// touch many, and large cells hold many points; it takes the cheapest side.
func (s Sample) Fit(span float64, rng *rand.Rand) Fit {
	cells := s.Tightest(span, rng)
	cells.PerUnit /= 1 << mostDoublings
	best := s.try(cells)
	for range mostDoublings {
		cells.PerUnit *= 2
		fit := s.try(cells)
		if !best.Crowded() && fit.Cost() >= best.Cost() {
			break
		}
		best = fit
	}
	return best
}

func (s Sample) try(cells Cells) Fit {
	n := len(s.Coords) / s.Axes
	if n == 0 {
		return Fit{Cells: cells, Copies: 1}
	}
	// A crowd goes to a tree whatever its size, so its weight is capped.
	mostMates := max(1, int(2*crowdedMates*s.Rate))
	firsts, sizes := NewTable(2*n), make([]int32, n)
	copies, mates := 0, 0
	for i := range n {
		cell, spills := cells.Ahead(s.Coords[i*s.Axes:])
		copies += 1 << bits.OnesCount32(uint32(spills))
		hash, first := uint32(cells.Hash(cell)>>32), uint32(i)
		for first = range firsts.Slots(hash) {
			break
		}
		sizes[first]++
		if sizes[first] == 1 {
			firsts.Add(hash, first)
		}
	}
	for _, size := range sizes {
		mates += int(size) * min(int(size)-1, mostMates)
	}
	return Fit{cells, float64(copies) / float64(n), float64(mates) / float64(n) / s.Rate}
}

// widestAxes returns the axes to cut: those whose middle values spread most.
func (s Sample) widestAxes() []int {
	axes := make([]int, s.Axes)
	for i := range axes {
		axes[i] = i
	}
	if s.Axes > MaxAxes {
		spreads := s.Spreads()
		slices.SortStableFunc(axes, func(a, b int) int { return cmp.Compare(spreads[b], spreads[a]) })
	}
	return axes[:min(s.Axes, MaxAxes)]
}

// Spreads returns, for each axis, the width of the middle three quarters of the values.
func (s Sample) Spreads() []float64 {
	n := len(s.Coords) / s.Axes
	spreads, values := make([]float64, s.Axes), make([]float64, min(n, 64))
	for axis := 0; axis < s.Axes && n > 0; axis++ {
		for i := range values {
			values[i] = s.Coords[i*(n/len(values))*s.Axes+axis]
		}
		slices.Sort(values)
		spreads[axis] = values[len(values)*7/8] - values[len(values)/8]
	}
	return spreads
}
