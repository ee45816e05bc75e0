// Package kdtree is a bucketed k-d tree over embeddings. It serves wherever one
// cell size does not: in crowds, in many dimensions, and for questions asked at
// every scale.
package kdtree

import (
	"context"
	"slices"

	"github.com/cpdb/cpdb/internal/huge"
	"github.com/cpdb/cpdb/internal/space"
)

const (
	// fewAxes is the most dimensions in which cuts alone rule out most of space.
	fewAxes = 3
	// twigSize is the most points in a twig: a subtree that a search fetches whole.
	twigSize = 512
	// forkSize is the least number of points worth a goroutine.
	forkSize = 1 << 13
)

// leafSize is the most points in a new leaf. In few dimensions a long leaf is
// scanned in less time than a cache miss takes. A leaf may grow by a third,
// which still fits space.MaxRun.
func leafSize(axes int) int32 {
	if axes <= fewAxes {
		return 40
	}
	return 24
}

// A Run is some keys and their embeddings, flat and in the same order.
type Run[K any] struct {
	Keys   []K
	Coords []float64
}

// A Node is a subtree. Its user may keep a summary of type S in it.
type Node[K, S any] struct {
	Left, Right *Node[K, S] // both nil in a leaf
	// Left holds nothing above cut along axis, and Right nothing below it.
	cut    float64
	axis   int32
	Size   int32
	Run[K] // the points of a leaf
	*Body[S]
}

// A Body is what a search seldom needs on its way down. Keeping it apart packs
// the nodes into few pages.
type Body[S any] struct {
	Box     []float64  // the smallest box around the points: low corner, then high
	room    [6]float64 // holds Box in few dimensions, sparing a cache miss
	Summary S
}

// Leaf reports whether the node holds its points itself.
func (n *Node[K, S]) Leaf() bool { return n.Left == nil }

// A Builder makes trees.
type Builder[K, S any] struct {
	Axes    int
	Workers int
	// Tiebreak, if set, orders keys whose embeddings are equal.
	Tiebreak func(a, b K) int
	// Built, if set, is shown each node after its children, on any goroutine, while
	// its points are in cache. Start is how many points of the tree come before them.
	Built func(n *Node[K, S], start int)
}

// Balanced returns a tree that is cut at medians, with room in its leaves. The
// run is not empty; it is reordered and kept.
func (b Builder[K, S]) Balanced(run Run[K]) *Node[K, S] {
	w := b.firstWorker(context.Background(), len(run.Keys), leafSize(b.Axes))
	return w.build(part[K]{Run: Run[K]{slices.Clip(run.Keys), slices.Clip(run.Coords)}})
}

// Quick returns a tree that will not grow, by the fastest way. Its leaves hold
// up to space.MaxRun points. It copies the run, which is not empty. The result
// is of no use if ctx has ended.
func (b Builder[K, S]) Quick(ctx context.Context, run Run[K]) *Node[K, S] {
	w := b.firstWorker(ctx, len(run.Keys), space.MaxRun)
	if b.Axes > fewAxes || len(run.Keys) < leastSorted {
		return w.build(part[K]{Run: Run[K]{slices.Clone(run.Keys), append(huge.Make[float64](len(run.Coords))[:0], run.Coords...)}})
	}
	w.sorter = new(runSorter[K])
	var whole part[K]
	whole.plan = w.sorter.sort(&whole.Run, run, max(b.Workers, 1))
	return w.build(whole)
}

// A worker is one goroutine's part in a build.
type worker[K, S any] struct {
	Builder[K, S]
	ctx      context.Context
	leafSize int32
	spare    chan struct{} // a token for each idle worker
	arena    arena[K, S]
	sorter   *runSorter[K] // nil if all cuts are at medians
}

func (b Builder[K, S]) firstWorker(ctx context.Context, points int, leafSize int32) *worker[K, S] {
	w := &worker[K, S]{Builder: b, ctx: ctx, leafSize: leafSize, arena: arena[K, S]{points: points}}
	if b.Workers > 1 {
		w.spare = make(chan struct{}, b.Workers)
		for range b.Workers - 1 {
			w.spare <- struct{}{}
		}
	}
	return w
}

// A part is the points of a subtree that is yet to be built.
type part[K any] struct {
	Run[K]
	plan  plan
	start int
	equal bool // its points are known to be, and are in their final order
}

func (w *worker[K, S]) build(p part[K]) *Node[K, S] {
	size := len(p.Keys)
	node := w.arena.take(size)
	node.Size = int32(size)
	node.Box = slices.Grow(node.room[:0], 2*w.Axes)[:2*w.Axes]
	if node.Size <= w.leafSize || w.abandons(size) {
		node.Run = p.Run
	} else {
		axis, left, right := w.cut(&p)
		node.Left, node.Right = w.buildBoth(&left, &right)
		node.axis, node.cut = int32(axis), node.Right.Box[axis]
	}
	node.refit()
	if w.Built != nil && !w.abandons(size) {
		w.Built(node, p.start)
	}
	return node
}

// abandons reports whether a part is large, and the build has been called off.
func (w *worker[K, S]) abandons(size int) bool { return size >= forkSize && w.ctx.Err() != nil }

// cut reorders a part's points, if need be, and returns its two sides.
func (w *worker[K, S]) cut(p *part[K]) (axis int, left, right part[K]) {
	size := len(p.Keys)
	axis, middle, ok := p.plan.halve(&left.plan, &right.plan)
	setbacks := p.plan.setbacks
	if !ok && w.sorter != nil && size >= leastSorted && !p.equal {
		if p.plan.sorted > 0 && size > p.plan.sorted/2 {
			setbacks++
		}
		if setbacks <= mostSetbacks {
			finer := w.sorter.sortInPlace(p.Run)
			finer.setbacks = setbacks
			axis, middle, ok = finer.halve(&left.plan, &right.plan)
		}
	}
	if !ok && !p.equal {
		axis, middle, ok = p.cutAtMedian()
		left.plan, right.plan = plan{setbacks: setbacks + 1}, plan{setbacks: setbacks + 1}
	}
	if !ok {
		if !p.equal && w.Tiebreak != nil {
			slices.SortFunc(p.Keys, w.Tiebreak)
		}
		middle, left, right = size/2, part[K]{equal: true}, part[K]{equal: true}
	}
	// Capacities end with each side, so that a leaf that grows moves elsewhere.
	edge := middle * w.Axes
	left.Run, right.Run = Run[K]{p.Keys[:middle:middle], p.Coords[:edge:edge]}, Run[K]{p.Keys[middle:], p.Coords[edge:]}
	left.start, right.start = p.start, p.start+middle
	return axis, left, right
}

func (w *worker[K, S]) buildBoth(left, right *part[K]) (l, r *Node[K, S]) {
	if len(left.Keys)+len(right.Keys) < forkSize || !w.takeSpare() {
		return w.build(*left), w.build(*right)
	}
	other, forked := *w, make(chan *Node[K, S], 1)
	other.arena = arena[K, S]{points: len(left.Keys)}
	if w.sorter != nil {
		other.sorter = new(runSorter[K])
	}
	go func(left part[K]) {
		root := other.build(left)
		w.spare <- struct{}{}
		forked <- root
	}(*left)
	r = w.build(*right)
	w.spare <- struct{}{} // lend this goroutine's turn while it waits
	l = <-forked
	<-w.spare
	return l, r
}

func (w *worker[K, S]) takeSpare() bool {
	select {
	case <-w.spare:
		return true
	default:
		return false
	}
}

// refit recomputes the box from the node's points or children.
func (n *Node[K, S]) refit() {
	if !n.Leaf() {
		copy(n.Box, n.Left.Box)
		n.extend(n.Right.Box)
		return
	}
	space.Bound(n.Box, n.Coords)
}

// extend grows the box around a point or another box.
func (n *Node[K, S]) extend(other []float64) {
	axes := len(n.Box) / 2
	for axis, hi := range other[len(other)-axes:] {
		if other[axis] < n.Box[axis] {
			n.Box[axis] = other[axis]
		}
		if hi > n.Box[axes+axis] {
			n.Box[axes+axis] = hi
		}
	}
}

// An arena hands one goroutine its nodes from arrays, so that each twig's lie
// together, and the few above the twigs stay in cache.
type arena[K, S any] struct {
	trunk, twigs []Node[K, S]
	bodies       []Body[S]
	points       int // in the whole subtree
}

// take returns a node for a subtree of the given size.
func (a *arena[K, S]) take(size int) *Node[K, S] {
	free, refill := &a.twigs, min(a.points/64, 4096)
	if size > twigSize {
		free, refill = &a.trunk, a.points/twigSize
	}
	if len(*free) == 0 {
		*free = make([]Node[K, S], 1+refill)
	}
	if len(a.bodies) == 0 {
		a.bodies = make([]Body[S], 1+min(a.points/64, 64))
	}
	node := &(*free)[0]
	node.Body, *free, a.bodies = &a.bodies[0], (*free)[1:], a.bodies[1:]
	return node
}
