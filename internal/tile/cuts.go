package tile

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// A cut is a plane across one axis of the embeddings. Those on it belong to its high side.
type cut struct {
	Axis int
	At   float64
}

// A tiling is a k-d tree whose leaves are tiles. It cuts embeddings, so a
// sphere has no seam at the date line or the poles, nor a periodic box at its faces.
type tiling struct {
	Nodes []node
	Root  child
	Faces [][]cut // by tile, the cuts on the way to it
}

type node struct {
	Cut       cut
	Low, High child
}

// A child is the index of a node, or the complement of a tile's number.
type child int

// newTiling cuts space into up to so many tiles, with about equal shares of a sample, which it reorders.
func newTiling(sample [][]float64, tiles int) tiling {
	var t tiling
	t.Root = t.divide(sample, tiles, nil)
	return t
}

func (t *tiling) divide(sample [][]float64, tiles int, faces []cut) child {
	axis := widestAxis(sample)
	if tiles < 2 || axis < 0 {
		t.Faces = append(t.Faces, faces)
		return ^child(len(t.Faces) - 1)
	}
	slices.SortFunc(sample, func(p, q []float64) int { return cmp.Compare(p[axis], q[axis]) })
	// No cut passes between equal coordinates, so it goes below them, or else above.
	wanted := sample[len(sample)*(tiles/2)/tiles][axis]
	low := sort.Search(len(sample), func(i int) bool { return sample[i][axis] >= wanted })
	if low == 0 {
		low = sort.Search(len(sample), func(i int) bool { return sample[i][axis] > wanted })
	}
	lowTiles := min(max(int(math.Round(float64(tiles)*float64(low)/float64(len(sample)))), 1), tiles-1)

	index, n := len(t.Nodes), node{Cut: cut{axis, sample[low][axis]}}
	t.Nodes, faces = append(t.Nodes, n), append(slices.Clip(faces), n.Cut)
	n.Low = t.divide(sample[:low], lowTiles, faces)
	n.High = t.divide(sample[low:], tiles-lowTiles, faces)
	t.Nodes[index] = n
	return child(index)
}

// widestAxis returns -1 if the points are all at one place. It measures by mean
// deviation, so that a few strays cannot have a thin slab sliced thinner.
func widestAxis(points [][]float64) int {
	if len(points) == 0 {
		return -1
	}
	widest, width := -1, -1.0
	share := 1 / float64(len(points))
	for axis, first := range points[0] {
		if !slices.ContainsFunc(points, func(p []float64) bool { return p[axis] != first }) {
			continue
		}
		var mean, deviation float64
		for _, p := range points {
			mean += float64(p[axis] * share) // The conversion forbids a fused multiply-add, so every machine cuts alike.
		}
		for _, p := range points {
			deviation += float64(math.Abs(p[axis]-mean) * share)
		}
		if deviation > width {
			widest, width = axis, deviation
		}
	}
	return widest
}

func (t *tiling) tileOf(embedding []float64) int {
	at := t.Root
	for at >= 0 {
		n := &t.Nodes[at]
		at = n.High
		if embedding[n.Cut.Axis] < n.Cut.At {
			at = n.Low
		}
	}
	return int(^at)
}

// nearAny reports whether an embedding is within span of one of the cuts. A pair that leaves a tile has
// one of its faces between its ends, and so is at least as long, along that axis, as the way to that face.
func nearAny(faces []cut, embedding []float64, span float64) bool {
	for _, face := range faces {
		if math.Abs(embedding[face.Axis]-face.At) <= span {
			return true
		}
	}
	return false
}
