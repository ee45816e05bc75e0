package space

import (
	"slices"

	"github.com/cpdb/cpdb/internal/geom"
)

// Points is a set of legal points, or two sets end to end.
type Points struct {
	*Space
	Coords []float64 // flat: x0 y0 x1 y1 …
	// Split, if positive, is where a second set begins. Only pairs with one end
	// in each set count.
	Split int
	// Less is the order that breaks ties between points. Nil means by index.
	Less func(i, j int) bool
	// A pair counts only if it meets every condition and, with radii, its balls touch.
	Conditions []Condition
	Radii      *Radii
}

// A Pair is two points by index, the one that sorts first as I.
type Pair struct {
	I, J     int
	Distance float64
}

// Len returns the number of points.
func (p *Points) Len() int { return len(p.Coords) / p.Dim }

// FirstLen returns the number of points in the first set, or the only one.
func (p *Points) FirstLen() int {
	if p.Split > 0 {
		return p.Split
	}
	return p.Len()
}

// At returns the coordinates of point i.
func (p *Points) At(i int) []float64 { return p.Coords[i*p.Dim : (i+1)*p.Dim] }

// Distance returns the distance between points i and j.
func (p *Points) Distance(i, j int) float64 { return p.Metric.Distance(p.At(i), p.At(j)) }

// DistanceOf is Distance for a caller that has the two embeddings at hand, at
// the start of a and b. In a flat space that spares two cache misses.
func (p *Points) DistanceOf(i, j int, a, b []float64) float64 {
	switch {
	case !p.flat:
		return p.Distance(i, j)
	case p.euclidean:
		return geom.Euclidean(a, b)
	}
	return p.Metric.Distance(a, b[:len(a)])
}

// Subset returns the points with the given ascending indexes, with their
// values, in the order of their indexes.
func (p *Points) Subset(indexes []int) Points {
	subset := Points{Space: p.Space, Coords: make([]float64, 0, len(indexes)*p.Dim)}
	subset.Split, _ = slices.BinarySearch(indexes, p.Split)
	for _, i := range indexes {
		subset.Coords = append(subset.Coords, p.At(i)...)
	}
	for _, c := range p.Conditions {
		c.Keys = pick(c.Keys, indexes)
		subset.Conditions = append(subset.Conditions, c)
	}
	if p.Radii != nil {
		subset.Radii = &Radii{Of: pick(p.Radii.Of, indexes), Margin: p.Radii.Margin}
	}
	return subset
}

func pick[T int64 | float64](values []T, indexes []int) []T {
	picked := make([]T, len(indexes))
	for at, i := range indexes {
		picked[at] = values[i]
	}
	return picked
}

// Pairs returns the number of pairs, before any condition.
func (p *Points) Pairs() int64 {
	n, split := int64(p.Len()), int64(p.Split)
	if split > 0 {
		return split * (n - split)
	}
	return n * (n - 1) / 2
}

// Across reports whether two points are in different sets, or there is only one.
func (p *Points) Across(i, j int) bool { return p.Split == 0 || (i < p.Split) != (j < p.Split) }

// Before reports whether point i sorts before point j.
func (p *Points) Before(i, j int) bool {
	if p.Less == nil {
		return i < j
	}
	return p.Less(i, j)
}

// First returns the one of some points that sorts first.
func (p *Points) First(indexes []uint32) uint32 {
	if p.Less == nil {
		return slices.Min(indexes)
	}
	first := indexes[0]
	for _, i := range indexes[1:] {
		if p.Less(int(i), int(first)) {
			first = i
		}
	}
	return first
}

// Pair returns the pair of i and j with its ends in order.
func (p *Points) Pair(i, j int, distance float64) Pair {
	if p.Before(j, i) {
		i, j = j, i
	}
	return Pair{i, j, distance}
}

// Precedes reports whether a ranks before b: by distance, then I, then J.
func (p *Points) Precedes(a, b Pair) bool {
	switch {
	case a.Distance != b.Distance:
		return a.Distance < b.Distance
	case a.I != b.I:
		return p.Before(a.I, b.I)
	}
	return p.Before(a.J, b.J)
}

// ClampK returns how many pairs a request for the k closest yields, or an
// error if k is negative or that is more than a result may hold.
func (p *Points) ClampK(k int) (int, error) {
	if k < 0 {
		return 0, negativeK(k)
	}
	count := min(int64(k), p.Pairs())
	if count > MaxResults {
		return 0, Invalidf("%d pairs are more than the limit of %d for one result "+
			"(PairsWithin streams pairs and CountWithin counts them)", count, MaxResults)
	}
	return int(count), nil
}

// ClampNeighbors returns how many neighbours a point can have if k are asked
// for, or an error if k is negative or all of them are more than a result may
// hold. One for each point is always allowed: that is no more than the input.
func (p *Points) ClampNeighbors(k int) (int, error) {
	if k < 0 {
		return 0, negativeK(k)
	}
	points, others := p.FirstLen(), max(p.Len()-max(p.Split, 1), 0)
	k = min(k, others)
	if k > 1 && int64(k)*int64(points) > MaxResults {
		return 0, Invalidf("%d neighbours for each of %d points are more than the limit of %d pairs for one result: ask for at most %d",
			k, points, MaxResults, max(MaxResults/points, 1))
	}
	return k, nil
}

func negativeK(k int) error { return Invalidf("k is %d: it must not be negative", k) }
