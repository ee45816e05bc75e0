package space

import (
	"math"
	"slices"
	"unsafe"

	"github.com/cpdb/cpdb/internal/geom"
)

// This file computes exact distances for many pairs at once, each to the same
// bits as Metric.Distance.

// A Leaf is up to MaxRun points by index and their embeddings, flat and in the same order.
type Leaf struct {
	Indexes []uint32
	Coords  []float64
}

// MeasuresPlainly reports whether distances are so cheap that measuring many at
// once beats choosing which to measure.
func (s *Space) MeasuresPlainly() bool { return s.euclidean && (s.Dim == 2 || s.Dim == 3) }

// AppendSure appends the sure pairs of some rows of a, sifted by the panel of b,
// with I < J. [Points.Measure] must follow.
func (p *Points) AppendSure(pairs []Pair, a *Leaf, rows []Row, b *Leaf, room *PairRoom) []Pair {
	ends := room.list(rows)
	pairs = slices.Grow(pairs, len(ends))
	added := pairs[len(pairs):][:len(ends)]
	if p.MeasuresPlainly() {
		measurePlainly(added, ends, a, b, p.Dim)
	} else {
		for at, end := range ends {
			i, j := a.Indexes[end/MaxRun], b.Indexes[end%MaxRun]
			added[at] = Pair{I: int(min(i, j)), J: int(max(i, j))}
		}
	}
	return pairs[:len(pairs)+len(ends)]
}

// measurePortably defines measurePlainly, which fills in a pair for each of the
// ends that a [PairRoom] lists, with the root of its squares in 2 or 3 dimensions.
func measurePortably(pairs []Pair, ends []uint16, a, b *Leaf, dim int) {
	for at, end := range ends {
		i, j := a.Indexes[end/MaxRun], b.Indexes[end%MaxRun]
		distance := plainRoot(a.Coords[int(end/MaxRun)*dim:][:dim], b.Coords[int(end%MaxRun)*dim:][:dim])
		pairs[at] = Pair{int(min(i, j)), int(max(i, j)), distance}
	}
}

// plainRoot is the Euclidean distance in 2 or 3 dimensions, with no care for overflow.
func plainRoot(a, b []float64) float64 {
	y, x := a[1]-b[1], a[0]-b[0]
	sum := float64(x*x) + float64(y*y)
	if len(a) > 2 {
		sum += float64((a[2] - b[2]) * (a[2] - b[2]))
	}
	return math.Sqrt(sum)
}

// A FewCoords is a point in few dimensions.
type FewCoords interface {
	[1]float64 | [2]float64 | [3]float64
}

// PointsOf views flat coordinates as points, each of which then takes one check of bounds, or one move.
func PointsOf[P FewCoords](coords []float64) []P {
	var p P
	return unsafe.Slice((*P)(unsafe.Pointer(unsafe.SliceData(coords))), len(coords)/len(p))
}

// leastPlainRoot is the least root of a sum of squares that geom.Euclidean leaves as it is.
const leastPlainRoot = 0x1p-449

// AppendRanked appends k pairs for each point of the run that a ranking is for:
// the point as I, with its first candidates other than itself, about in order.
// Where it has too few, J is −1 and the distance +Inf. Runs are by their number.
func (p *Points) AppendRanked(pairs []Pair, r *Ranking, own *Leaf, runs []Leaf, k int) []Pair {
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
				pairs = append(pairs, Pair{int(i), int(j), plainRoot(a, run.Coords[point*axes:][:axes])})
			}
		}
	}
	p.Measure(pairs[start:])
	return pairs
}

// Measure computes the distances that are still 0, or for which a plain root will not do.
func (p *Points) Measure(pairs []Pair) {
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
