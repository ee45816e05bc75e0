package join

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cpdb/cpdb/internal/grid"
	"github.com/cpdb/cpdb/internal/huge"
	"github.com/cpdb/cpdb/internal/kdtree"
	"github.com/cpdb/cpdb/internal/parallel"
	"github.com/cpdb/cpdb/internal/space"
)

type node = kdtree.Node[uint32, summary]

func pointsOf(leaf *node) *space.Leaf { return &space.Leaf{Indexes: leaf.Keys, Coords: leaf.Coords} }

// buildTrees returns a tree over the ascending slots of each set, or the same
// tree twice if there is one set. It leaves out points with a blank, and
// reorders slots. It reports false if a tree would be empty or ctx has ended.
func (j *Join) buildTrees(ctx context.Context, slots []uint32) (first, second *node, ok bool) {
	if len(j.pts.Conditions) > 0 {
		slots = slices.DeleteFunc(slots, func(slot uint32) bool { return j.pts.HasBlank(int(slot)) })
	}
	split, _ := slices.BinarySearch(slots, uint32(j.pts.Split))
	if split == len(slots) || split == 0 && j.pts.Split > 0 {
		return nil, nil, false
	}
	second = j.buildTree(ctx, slots[split:])
	first = second
	if split > 0 {
		first = j.buildTree(ctx, slots[:split])
	}
	return first, second, ctx.Err() == nil
}

// buildTree returns a summarized tree, or nil if ctx has ended. Its top levels
// part the classes, and those below cut each class in space.
func (j *Join) buildTree(ctx context.Context, slots []uint32) *node {
	axes, classes := j.axesBySpread(slots), j.classify(ctx, slots)
	roots := make([]*node, len(classes))
	parallel.Tasks(ctx, min(j.workers, len(classes)), len(classes), func(_, i int) {
		share := float64(len(classes[i])) / float64(len(slots))
		roots[i] = j.buildClass(ctx, classes[i], axes, int(math.Ceil(share*float64(j.workers))))
	})
	if ctx.Err() != nil {
		return nil
	}
	return j.unite(roots)
}

func (j *Join) buildClass(ctx context.Context, slots []uint32, axes []uint8, workers int) *node {
	workers = min(workers, 1+len(slots)/pointsPerWorker)
	room := huge.Make[float32](len(slots)*j.axes + space.PanelPadding)
	builder := kdtree.Builder[uint32, summary]{Axes: j.axes, Workers: workers, Built: func(n *node, start int) {
		if n.Leaf() {
			n.Summary.panel = j.pts.NewPanel(n.Coords, n.Box, axes, room[start*j.axes:])
		}
		j.summarize(n)
	}}
	if !j.pts.Flat() || len(j.pts.Conditions) > 0 {
		builder.Tiebreak = j.compareCoincident
	}
	return builder.Quick(ctx, kdtree.Run[uint32]{Keys: slots, Coords: j.embeddingsOf(slots, workers)})
}

// embeddingsOf returns the embeddings of some points, flat, without computing
// them all. The result must not be changed.
func (j *Join) embeddingsOf(slots []uint32, workers int) []float64 {
	// Slots ascend, unless they have been sorted into classes.
	if j.embedded != nil && !j.pts.Restricted() && int(slots[len(slots)-1]-slots[0]) == len(slots)-1 {
		return j.embedded[int(slots[0])*j.axes:][:len(slots)*j.axes]
	}
	coords := make([]float64, len(slots)*j.axes)
	parallel.Ranges(workers, len(slots), func(_, from, to int) {
		// Gathering first lets the cache misses overlap.
		source, width, gathered := j.embedded, j.axes, coords[from*j.axes:to*j.axes]
		if source == nil {
			source, width, gathered = j.pts.Coords, j.pts.Dim, make([]float64, (to-from)*j.pts.Dim)
		}
		for i, slot := range slots[from:to] {
			for axis, x := range source[int(slot)*width:][:width] {
				gathered[i*width+axis] = x
			}
		}
		if j.embedded == nil {
			j.pts.EmbedAll(coords[from*j.axes:to*j.axes], gathered)
		}
	})
	return coords
}

// axesBySpread returns the order in which the panels of some points measure the
// axes. Those that spread about alike ascend, so that memory is read in order.
func (j *Join) axesBySpread(slots []uint32) []uint8 {
	axes := make([]uint8, j.axes)
	for i := range axes {
		axes[i] = uint8(i)
	}
	if j.axes <= grid.MaxAxes {
		return axes
	}
	const sampleSize = 32
	picked := make([]uint32, min(sampleSize, len(slots)))
	for i := range picked {
		picked[i] = slots[i*(len(slots)/len(picked))]
	}
	spreads := grid.Sample{Axes: j.axes, Coords: j.embeddingsOf(picked, 1)}.Spreads()
	widest := slices.Max(spreads)
	halvings := func(axis uint8) int { return math.Ilogb(widest / spreads[axis]) }
	slices.SortStableFunc(axes, func(a, b uint8) int { return cmp.Compare(halvings(a), halvings(b)) })
	return axes
}

func (j *Join) unite(roots []*node) *node {
	if len(roots) == 1 {
		return roots[0]
	}
	n := kdtree.Union(j.unite(roots[:len(roots)/2]), j.unite(roots[len(roots)/2:]))
	j.summarize(n)
	return n
}

func (j *Join) comparePlaces(a, b uint32) int {
	return j.pts.ComparePlaces(j.pts.At(int(a)), j.pts.At(int(b)))
}

// compareCoincident orders points that share an embedding, so that subtrees of
// them are alike. Distinct places can share a unit vector.
func (j *Join) compareCoincident(a, b uint32) int {
	order := 0
	if !j.pts.Flat() {
		order = j.comparePlaces(a, b)
	}
	for c := 0; order == 0 && c < len(j.pts.Conditions); c++ {
		keys := j.pts.Conditions[c].Keys
		order = cmp.Compare(keys[a], keys[b])
	}
	return order
}
