package join

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cpdb/cpdb/internal/kdtree"
	"github.com/cpdb/cpdb/internal/parallel"
	"github.com/cpdb/cpdb/internal/space"
)

type node = kdtree.Node[uint32, summary]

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
	classes := j.classify(ctx, slots)
	roots := make([]*node, len(classes))
	parallel.Tasks(ctx, min(j.workers, len(classes)), len(classes), func(_, i int) {
		share := float64(len(classes[i])) / float64(len(slots))
		roots[i] = j.buildClass(ctx, classes[i], int(math.Ceil(share*float64(j.workers))))
	})
	if ctx.Err() != nil {
		return nil
	}
	return j.unite(roots)
}

func (j *Join) buildClass(ctx context.Context, slots []uint32, workers int) *node {
	coords := make([]float64, len(slots)*j.axes)
	parallel.Ranges(min(workers, 1+len(slots)/pointsPerWorker), len(slots), func(_, from, to int) {
		var room space.Scratch
		for i := from; i < to; i++ {
			copy(coords[i*j.axes:], j.embeddingOf(&room, slots[i]))
		}
	})
	builder := kdtree.Builder[uint32, summary]{Axes: j.axes, Workers: workers}
	if !j.pts.Flat() || len(j.pts.Conditions) > 0 {
		builder.Tiebreak = j.compareCoincident
	}
	root := builder.Build(ctx, kdtree.Run[uint32]{Keys: slots, Coords: coords})
	if ctx.Err() == nil {
		j.summarizeAll(root)
	}
	return root
}

// embeddingOf returns one point's embedding, without computing them all.
func (j *Join) embeddingOf(room *space.Scratch, slot uint32) []float64 {
	if j.embedded != nil {
		return j.embedded[int(slot)*j.axes:][:j.axes]
	}
	return j.pts.Embed(room, j.pts.At(int(slot)))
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
