package join

import (
	"context"
	"math"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/cpdb/cpdb/internal/grid"
	"github.com/cpdb/cpdb/internal/parallel"
	"github.com/cpdb/cpdb/internal/prefetch"
	"github.com/cpdb/cpdb/internal/space"
)

// A sink receives one worker's pairs.
type sink interface {
	// wants reports whether a pair within the radius, its ends in either order,
	// would make any difference.
	wants(i, j int, distance float64) bool
	// take receives a wanted pair. It may shrink the walker's radius.
	take(w *walker, i, j int, distance float64)
	// settles reports whether it has dealt with all pairs between two subtrees,
	// or within one if they are the same, without seeing each.
	settles(w *walker, a, b *node) bool
}

// A bulkSink wants every pair and never shrinks the radius, so it can be given
// those between two leaves at once, unmeasured.
type bulkSink interface {
	takeRows(w *walker, a, b *node, rows []space.Row)
}

// takesAll is part of a sink that wants every pair.
type takesAll struct{}

func (takesAll) wants(int, int, float64) bool { return true }

// A walker is one worker's way through the pairs of a join.
type walker struct {
	meter
	pts        *space.Points
	sink       sink
	bulk       bulkSink // the sink, if it is one
	radius     float64
	ball       space.Ball
	sureLength float64
	// least holds the bits of the smallest radius that any walker has shrunk to.
	least    *atomic.Uint64
	gathered []float64
	// single is the leaf of one point that meetEach reuses. It has no panel.
	single *node
	rows   space.RowRoom
	pairs  space.PairRoom
	shell  []space.Pair
	_      cacheLine
}

func (w *walker) setRadius(radius float64) {
	w.radius, w.ball, w.sureLength = radius, w.pts.Ball(radius), w.pts.SureLength(radius)
}

func (w *walker) sharedRadius() float64 { return math.Float64frombits(w.least.Load()) }

// shrink lowers the radius, for this walker at once and for the others soon.
func (w *walker) shrink(radius float64) {
	if radius >= w.radius {
		return
	}
	w.setRadius(radius)
	// A lost race only leaves a looser bound.
	if radius < w.sharedRadius() {
		w.least.Store(math.Float64bits(radius))
	}
}

// countWork counts rough distances, and now and then catches up with the other walkers.
func (w *walker) countWork(distances int) {
	if w.meter.countWork(distances) {
		w.shrink(w.sharedRadius())
	}
}

// measure returns the distance of a pair that the ball let through, given
// their embeddings, and whether it counts and the sink wants it.
func (w *walker) measure(slotI, slotJ uint32, p, q []float64) (distance float64, wanted bool) {
	i, j := int(slotI), int(slotJ)
	if !w.pts.MeetConditions(i, j) {
		return 0, false
	}
	distance = w.pts.DistanceOf(i, j, p, q)
	return distance, distance <= w.radius && w.pts.Touch(i, j, distance) && !w.stopped && w.sink.wants(i, j, distance)
}

// run sends every pair within radius to exactly one of the sinks, each of
// which is used by one goroutine.
func run[S sink](ctx context.Context, j *Join, radius float64, sinks []S) error {
	if !j.pts.Unrollable(radius) {
		walk(ctx, j, radius, sinks)
		return ctx.Err()
	}
	radius = walk(ctx, j.unrolled().Join, radius, sinks)
	if ctx.Err() == nil {
		walkers := newWalkers(ctx, j, radius, sinks)
		j.walkCuts(ctx, radius, walkers)
		j.addWork(walkers)
	}
	return ctx.Err()
}

// walk is run by grid and tree. It returns the radius that the sinks have shrunk to.
func walk[S sink](ctx context.Context, j *Join, radius float64, sinks []S) (shrunk float64) {
	walkers := newWalkers(ctx, j, radius, sinks)
	crowd := j.walkOutsideCrowd(ctx, radius, walkers)
	if ctx.Err() == nil {
		j.walkCrowd(ctx, crowd.slots(), walkers)
	}
	j.addWork(walkers)
	return walkers[0].sharedRadius()
}

// walkOutsideCrowd visits the pairs within radius, except those with both ends
// in the crowd that it returns.
func (j *Join) walkOutsideCrowd(ctx context.Context, radius float64, walkers []*walker) (crowd SlotSet) {
	gridRadius, large := radius, j.findLargeBalls(radius)
	if large != nil {
		gridRadius = large.gridRadius
	}
	fit := j.Fit(gridRadius)
	if j.prefersTree(&fit) {
		return allSlots(j.pts.Len())
	}
	s := j.sift(ctx, &fit)
	if large != nil {
		j.walkLargeBalls(ctx, large, s.crowd, walkers)
	}
	for _, w := range walkers {
		w.setRadius(min(w.radius, gridRadius))
	}
	j.walkCells(ctx, s, walkers)
	for _, w := range walkers {
		w.setRadius(w.sharedRadius())
	}
	return s.crowd
}

// treeCost is what a point costs in a tree, in the terms of [grid.Fit.Cost]. The
// grid costs as much at about 0.3 neighbours a point in the plane, and 0.1 in space.
const treeCost = 5

// prefersTree reports whether so many points have neighbours that a tree of them
// all costs less than the grid. Sorting them into classes would add to the tree's cost.
func (j *Join) prefersTree(fit *grid.Fit) bool {
	return fit.Crowded() || !j.pts.Restricted() && fit.Cost() > treeCost
}

func (j *Join) addWork(walkers []*walker) {
	for _, w := range walkers {
		j.distances.Add(w.looked)
	}
}

func newWalkers[S sink](ctx context.Context, j *Join, radius float64, sinks []S) []*walker {
	least := new(atomic.Uint64)
	least.Store(math.Float64bits(radius))
	walkers := make([]*walker, len(sinks))
	for i, sink := range sinks {
		w := &walker{meter: meter{ctx: ctx}, pts: &j.pts, sink: sink, least: least}
		w.bulk, _ = w.sink.(bulkSink)
		w.setRadius(radius)
		walkers[i] = w
	}
	return walkers
}

// walkCells compares the points of each ordinary cell.
func (j *Join) walkCells(ctx context.Context, s *sieve, walkers []*walker) {
	embedded := j.Embedded()
	parallel.Tasks(ctx, len(walkers), len(s.partitions), func(worker, part int) {
		w := walkers[worker]
		for entries := s.partitions[part]; len(entries) > 0 && !w.stopped; {
			end := min(len(entries), gatherSize)
			for end < len(entries) && entries[end].hash() == entries[end-1].hash() {
				end++
			}
			w.gather(entries[:end], embedded, j.axes)
			w.compareCells(s, entries[:end], j.axes)
			entries = entries[end:]
		}
	})
}

// gatherSize is about how many embeddings are fetched before any is compared.
const gatherSize = 256

// gather copies the entries' embeddings, with all their cache misses at once.
func (w *walker) gather(entries []entry, embedded []float64, axes int) {
	w.gathered = slices.Grow(w.gathered[:0], len(entries)*axes)[:len(entries)*axes]
	for _, e := range entries {
		prefetch.Of(&embedded[int(e.slot())*axes])
	}
	for i, e := range entries {
		to := w.gathered[i*axes:][:axes]
		for axis, x := range embedded[int(e.slot())*axes:][:len(to)] {
			to[axis] = x
		}
	}
}

func (w *walker) compareCells(s *sieve, entries []entry, axes int) {
	looked := 0
	for first, i := 0, 1; i < len(entries); i++ {
		a := entries[i]
		if a.hash() != entries[first].hash() {
			first = i
			continue
		}
		looked += i - first
		p, earlier := w.gathered[i*axes:][:axes], w.gathered[first*axes:i*axes]
		for near := w.ball.Sift(p, earlier); near != 0; near &= near - 1 {
			other := bits.TrailingZeros64(near)
			if b := entries[first+other]; a.guest()&b.guest() == 0 {
				w.compareEntries(s, a, b, p, earlier[other*axes:])
			}
		}
	}
	w.countWork(looked)
}

// compareEntries passes a pair on if these two entries, and nothing else, stand for it.
func (w *walker) compareEntries(s *sieve, a, b entry, p, q []float64) {
	i, j := a.slot(), b.slot()
	if !w.pts.Across(int(i), int(j)) {
		return
	}
	distance, wanted := w.measure(i, j, p, q)
	if !wanted || s.crowd.Has(i) && s.crowd.Has(j) {
		return
	}
	if s.cells.Of(p).Step(a.guest()) == s.cells.Of(q).Step(b.guest()) { // equal hashes do not prove it
		w.sink.take(w, int(i), int(j), distance)
	}
}
