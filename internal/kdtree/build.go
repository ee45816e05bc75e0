// Package kdtree is a bucketed k-d tree over embeddings. It serves wherever one
// cell size does not: in crowds, in many dimensions, and for questions asked at
// every scale.
package kdtree

import (
	"context"
	"math"
	"slices"
	"sync"
)

const (
	// fewAxes is the most dimensions in which cuts alone rule out most of space.
	fewAxes = 3
	// twigSize is the most points in a twig: a subtree that a search fetches whole.
	twigSize = 512
	// sampleSize is how many points choose a cut.
	sampleSize = 15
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

// A Builder makes trees that are about balanced: it cuts at the median of a sample.
type Builder[K, S any] struct {
	Axes    int
	Workers int
	// Tiebreak, if set, orders keys whose embeddings are equal.
	Tiebreak func(a, b K) int

	arena *arena[K, S]
	spare chan struct{} // a token for each idle worker
}

// Build returns a tree over a run that is not empty, which it reorders and
// keeps. The result is of no use if ctx has ended.
func (b Builder[K, S]) Build(ctx context.Context, run Run[K]) *Node[K, S] {
	if b.Workers > 1 {
		b.spare = make(chan struct{}, b.Workers)
		for range b.Workers - 1 {
			b.spare <- struct{}{}
		}
	}
	b.arena = newArena[K, S](len(run.Keys))
	return b.build(ctx, Run[K]{slices.Clip(run.Keys), slices.Clip(run.Coords)})
}

func (b Builder[K, S]) build(ctx context.Context, run Run[K]) *Node[K, S] {
	size := len(run.Keys)
	node := b.arena.take(size)
	node.Size, node.Body = int32(size), new(Body[S])
	node.Box = slices.Grow(node.room[:0], 2*b.Axes)[:2*b.Axes]
	if node.Size <= leafSize(b.Axes) || size >= forkSize && ctx.Err() != nil {
		node.Run = run
		node.refit()
		return node
	}

	var middle int
	if axis, cut, ok := b.chooseCut(run); ok {
		node.axis, node.cut, middle = int32(axis), cut, run.divide(axis, cut)
	} else {
		if b.Tiebreak != nil {
			slices.SortFunc(run.Keys, b.Tiebreak)
			b.Tiebreak = nil
		}
		node.cut, middle = run.Coords[0], size/2
	}
	// Capacities end with each part, so that a leaf that grows moves elsewhere.
	edge := middle * b.Axes
	left, right := Run[K]{run.Keys[:middle:middle], run.Coords[:edge:edge]}, Run[K]{run.Keys[middle:], run.Coords[edge:]}
	if size >= forkSize && b.takeSpare() {
		node.Left, node.Right = b.buildBoth(ctx, left, right)
	} else {
		node.Left, node.Right = b.build(ctx, left), b.build(ctx, right)
	}
	node.refit()
	return node
}

func (b Builder[K, S]) buildBoth(ctx context.Context, left, right Run[K]) (l, r *Node[K, S]) {
	var forked sync.WaitGroup
	forked.Go(func() {
		b := b
		b.arena = newArena[K, S](len(left.Keys))
		l = b.build(ctx, left)
		b.spare <- struct{}{}
	})
	r = b.build(ctx, right)
	b.spare <- struct{}{} // lend this goroutine's turn while it waits
	forked.Wait()
	<-b.spare
	return l, r
}

func (b Builder[K, S]) takeSpare() bool {
	select {
	case <-b.spare:
		return true
	default:
		return false
	}
}

// chooseCut returns the widest axis of a sample and the sample's median there.
// It reports false if all the points are equal.
func (b Builder[K, S]) chooseCut(run Run[K]) (axis int, cut float64, ok bool) {
	stride := len(run.Keys) / sampleSize * b.Axes
	widest := 0.0
	for candidate := range b.Axes {
		lo, hi := run.Coords[candidate], run.Coords[candidate]
		for i := 1; i < sampleSize; i++ {
			x := run.Coords[i*stride+candidate]
			lo, hi = min(lo, x), max(hi, x)
		}
		if hi-lo > widest {
			axis, widest = candidate, hi-lo
		}
	}
	if widest == 0 { // the sample is one place: cut beside it, if anything is there
		for i, x := range run.Coords {
			switch place := run.Coords[i%b.Axes]; {
			case x < place:
				return i % b.Axes, place, true
			case x > place:
				return i % b.Axes, math.Nextafter(place, x), true
			}
		}
		return 0, 0, false
	}
	var values [sampleSize]float64
	for i := range values {
		values[i] = run.Coords[i*stride+axis]
	}
	slices.Sort(values[:])
	median := sampleSize / 2
	for values[median] == values[0] { // leave something below the cut
		median++
	}
	return axis, values[median], true
}

// refit recomputes the box from the node's points or children.
func (n *Node[K, S]) refit() {
	if !n.Leaf() {
		copy(n.Box, n.Left.Box)
		n.extend(n.Right.Box)
		return
	}
	axes := len(n.Box) / 2
	for axis := range axes {
		lo, hi := n.Coords[axis], n.Coords[axis]
		for i := axis + axes; i < len(n.Coords); i += axes {
			lo, hi = min(lo, n.Coords[i]), max(hi, n.Coords[i])
		}
		n.Box[axis], n.Box[axes+axis] = lo, hi
	}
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
	points       int // in the whole subtree
}

func newArena[K, S any](points int) *arena[K, S] { return &arena[K, S]{points: points} }

// take returns a node for a subtree of the given size.
func (a *arena[K, S]) take(size int) *Node[K, S] {
	free, refill := &a.twigs, min(a.points/64, 4096)
	if size > twigSize {
		free, refill = &a.trunk, a.points/twigSize
	}
	if len(*free) == 0 {
		*free = make([]Node[K, S], 1+refill)
	}
	node := &(*free)[0]
	*free = (*free)[1:]
	return node
}
