package space

import (
	"math"
	"math/bits"

	"github.com/cpdb/cpdb/internal/geom"
)

// This file computes exact distances for many pairs at once, each to the same
// bits as Metric.Distance.

// A Run is some points by index and their embeddings, flat and in the same order.
type Run struct {
	Indexes []uint32
	Coords  []float64
}

// AppendSure appends the sure pairs of some rows of a, sifted by the block of b.
// [Points.Finish] must follow.
func (p *Points) AppendSure(pairs []Pair, a *Run, rows []Row, b *Run) []Pair {
	switch {
	case p.euclidean && p.Dim == 2:
		return appendSure2(pairs, a, rows, b)
	case p.euclidean && p.Dim == 3:
		return appendSure3(pairs, a, rows, b)
	}
	for _, row := range rows {
		i := int(a.Indexes[row.Point])
		for rest := row.Sure; rest != 0; rest &= rest - 1 {
			j := int(b.Indexes[bits.TrailingZeros64(rest)])
			pairs = append(pairs, Pair{I: min(i, j), J: max(i, j)})
		}
	}
	return pairs
}

// The loops below take a plain root of a sum of squares, and leave other distances
// at 0. That is geom.Euclidean wherever the root is finite and at least this.
const leastPlainRoot = 0x1p-449

func appendSure2(pairs []Pair, a *Run, rows []Row, b *Run) []Pair {
	indexes, coords := b.Indexes, b.Coords
	for _, row := range rows {
		i, px, py := a.Indexes[row.Point], a.Coords[2*row.Point], a.Coords[2*row.Point+1]
		for rest := row.Sure; rest != 0; rest &= rest - 1 {
			at := bits.TrailingZeros64(rest)
			j, y, x := indexes[at], py-coords[2*at+1], px-coords[2*at]
			pairs = append(pairs, Pair{int(min(i, j)), int(max(i, j)), math.Sqrt(float64(x*x) + float64(y*y))})
		}
	}
	return pairs
}

func appendSure3(pairs []Pair, a *Run, rows []Row, b *Run) []Pair {
	indexes, coords := b.Indexes, b.Coords
	for _, row := range rows {
		i, px, py, pz := a.Indexes[row.Point], a.Coords[3*row.Point], a.Coords[3*row.Point+1], a.Coords[3*row.Point+2]
		for rest := row.Sure; rest != 0; rest &= rest - 1 {
			at := bits.TrailingZeros64(rest)
			j, z, y, x := indexes[at], pz-coords[3*at+2], py-coords[3*at+1], px-coords[3*at]
			pairs = append(pairs, Pair{int(min(i, j)), int(max(i, j)), math.Sqrt(float64(x*x) + float64(y*y) + float64(z*z))})
		}
	}
	return pairs
}

// AppendRanked appends k pairs for each point of the run that a ranking is for:
// the point as I, with its first candidates other than itself, about in order.
// Where it has too few, J is −1 and the distance +Inf. Runs are by their number.
func (p *Points) AppendRanked(pairs []Pair, r *Ranking, own *Run, runs []Run, k int) []Pair {
	start, axes := len(pairs), p.axes
	for at, i := range own.Indexes {
		a, end := own.Coords[at*axes:][:axes], len(pairs)+k
		for place := 0; len(pairs) < end; place++ {
			rank := r.ranks[place][at%MaxRun]
			if rank >= vacant {
				pairs = append(pairs, Pair{int(i), -1, math.Inf(1)})
				continue
			}
			run, point := &runs[rank&tagMask/MaxRun], int(rank%MaxRun)
			if j := run.Indexes[point]; j != i {
				b := run.Coords[point*axes:][:axes]
				y, x := a[1]-b[1], a[0]-b[0]
				sum := float64(x*x) + float64(y*y)
				if axes > 2 {
					sum += float64((a[2] - b[2]) * (a[2] - b[2]))
				}
				pairs = append(pairs, Pair{int(i), int(j), math.Sqrt(sum)})
			}
		}
	}
	p.measureRest(pairs[start:])
	return pairs
}

// Finish completes the pairs from AppendSure.
func (p *Points) Finish(pairs []Pair) {
	if p.Less != nil {
		for at, pair := range pairs {
			pairs[at] = p.Pair(pair.I, pair.J, pair.Distance)
		}
	}
	p.measureRest(pairs)
}

// measureRest computes the distances that are not plain roots.
func (p *Points) measureRest(pairs []Pair) {
	if globe, ok := p.geometry.(*sphere); ok {
		globe.measure(p.Coords, pairs)
		return
	}
	for at := range pairs {
		if pair := &pairs[at]; (pair.Distance < leastPlainRoot || pair.Distance > math.MaxFloat64) && pair.J >= 0 {
			pair.Distance = p.Distance(pair.I, pair.J)
		}
	}
}

func (s *sphere) measure(coords []float64, pairs []Pair) {
	var arcs geom.Arcs
	for len(pairs) > 0 {
		some := pairs[:min(len(pairs), geom.ArcsAtOnce)]
		for at, pair := range some {
			a, b := 2*pair.I, 2*max(pair.J, 0)
			arcs.LatA[at], arcs.LonA[at], arcs.LatB[at], arcs.LonB[at] = coords[a+1], coords[a], coords[b+1], coords[b]
		}
		s.GreatCircles(&arcs, len(some))
		for at := range some {
			if some[at].J >= 0 {
				some[at].Distance = arcs.Distances[at]
			}
		}
		pairs = pairs[len(some):]
	}
}
