package join

import (
	"math"
	"slices"

	"github.com/cpdb/cpdb/internal/grid"
	"github.com/cpdb/cpdb/internal/parallel"
)

const (
	// SurveySize is how many places a survey measures.
	SurveySize = 512
	// surveyFirst is the most points that the first round compares with every place.
	surveyFirst = 64
	// surveyStep is how many times more points each round of a survey sees.
	surveyStep = 16
)

// Gaps are the distances from some places to the nearest other place, ascending.
type Gaps []float64

// Rank returns the gap with the given rank from 1, or the last if there are fewer.
func (g Gaps) Rank(rank int) float64 { return g[min(rank, len(g))-1] }

// Survey measures the gaps around a random sample of a set that is not empty.
// Unlike a count of near pairs, they are not swayed by a small dense crowd.
//
// It keeps the smallest, as many as ranks or up to half of them.
//
// It takes linear time: each round looks only as far as the last one found it
// must, so in the round that sees every point nearly all are ruled out by
// their cell.
func (j *Join) Survey(ranks int) Gaps {
	n := j.pts.Len()
	places := make([]uint32, SurveySize)
	for i := range places {
		places[i] = uint32(j.rng.IntN(n))
	}
	slices.SortFunc(places, j.comparePlaces)
	places = slices.CompactFunc(places, func(a, b uint32) bool { return j.comparePlaces(a, b) == 0 })

	gaps := Gaps(slices.Repeat([]float64{math.Inf(1)}, len(places)))
	stride := 1
	for stride*surveyFirst < n {
		stride *= surveyStep
	}
	j.compareAll(gaps, places, stride)
	smallest := func() Gaps { return slices.Sorted(slices.Values(gaps))[:min(ranks, len(gaps)/2+1)] }
	for stride > 1 {
		stride /= surveyStep
		j.narrow(gaps, places, slices.Max(smallest()), stride)
	}
	return smallest()
}

// compareAll lowers each place's gap to the nearest of one in every stride points.
func (j *Join) compareAll(gaps Gaps, places []uint32, stride int) {
	n := j.pts.Len()
	for first := 0; first < n; first += stride {
		point := first + j.rng.IntN(min(stride, n-first))
		for i, place := range places {
			if distance := j.pts.Distance(point, int(place)); distance > 0 {
				gaps[i] = min(gaps[i], distance)
			}
		}
		j.distances.Add(int64(len(places)))
	}
}

// narrow lowers each place's gap to the nearest of one in every stride points,
// if that is within radius.
func (j *Join) narrow(gaps Gaps, places []uint32, radius float64, stride int) {
	embedded := j.Embedded()
	sample := grid.Sample{Axes: j.axes, Coords: make([]float64, 0, len(places)*j.axes)}
	for _, place := range places {
		sample.Coords = append(sample.Coords, embedded[int(place)*j.axes:][:j.axes]...)
	}
	cells, ball := sample.Tightest(j.pts.Span(radius), j.rng), j.pts.Ball(radius)
	// The table is nearly empty, so that a point's miss is a predictable branch.
	watched := grid.NewTable(min(4*len(places)+j.pts.Len()/stride, 32*len(places)))
	var around []grid.Cell
	for i := range places {
		around = cells.Around(around[:0], sample.Coords[i*j.axes:], cells.Span)
		for _, cell := range around {
			watched.Add(uint32(cells.Hash(cell)), uint32(i))
		}
	}
	n, found := j.pts.Len(), make([]Gaps, j.workers)
	parallel.Ranges(j.workers, (n+stride-1)/stride, func(worker, from, to int) {
		own, looked := slices.Clone(gaps), 0
		for step := from; step < to; step++ {
			point := step * stride
			if stride > 1 { // a fixed step would see only one phase of periodic input
				point += int(cells.Hash(grid.Cell{X: float64(step)}) % uint64(min(stride, n-point)))
			}
			p := embedded[point*j.axes:][:j.axes]
			for i := range watched.Slots(uint32(cells.Hash(cells.Of(p)))) {
				looked++
				if ball.Misses(p, sample.Coords[int(i)*j.axes:][:j.axes]) {
					continue
				}
				if distance := j.pts.Distance(point, int(places[i])); distance > 0 {
					own[i] = min(own[i], distance)
				}
			}
		}
		found[worker] = own
		j.distances.Add(int64(looked))
	})
	for _, own := range found {
		for i, gap := range own {
			gaps[i] = min(gaps[i], gap)
		}
	}
}
