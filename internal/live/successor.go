package live

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/cpdb/cpdb/internal/join"
	"github.com/cpdb/cpdb/internal/space"
)

// This file rebuilds an index without a pause. The set goes on with the one
// that it has while a successor is built aside, and then switches.

// A rebuild is what a successor is built from. It shares nothing that changes with the set.
type rebuild struct {
	copyPoints func() *pointsCopy
	seed       uint64
	rank       int // of the new reach

	// If review is set, the old index is kept unless its reach has grown too long.
	review   bool
	oldReach float64
	hadGrid  bool

	compactIDs bool
	// The successor gets a tree if replacesTree is set, or if its grid does not serve radius.
	replacesTree bool
	radius       float64
}

// An outcome is a successor or, if that is nil, the reach at which to keep the old index.
type outcome struct {
	successor  *index
	reach      float64
	keepsTree  bool  // whether the old index's tree suits the successor
	surveyWork int64 // in distances
	// These are the successor's as it was built, before it caught up.
	points, candidates int
}

// A pendingRebuild is a rebuild under way, and what its pace goes by.
type pendingRebuild struct {
	*aside[outcome]
	started    time.Time
	writes     int // since then
	candidates int // how many the heap had then, up to the low mark
}

// startRebuild begins a rebuild, which in a small set is over when it returns.
func (s *Set) startRebuild(r rebuild) {
	r.copyPoints, r.seed = s.beginPointsCopy(s.Len()/8), s.seed+uint64(s.distances)
	r.oldReach, r.hadGrid = s.reach.Radius, s.locator.contents != nil
	r.replacesTree = r.compactIDs && s.tree.wanted()
	if !s.tree.wanted() {
		r.radius = s.widestSearch
	}
	if s.isSmall() {
		s.adopt(r.run(context.Background()))
		return
	}
	s.pending = &pendingRebuild{
		aside:      startAside(&s.tuning, r.run),
		started:    time.Now(),
		candidates: min(len(s.candidates.heap), s.lowMark()),
	}
}

func (r rebuild) run(ctx context.Context) outcome {
	c := r.copyPoints().survey(r.seed, r.rank)
	o := outcome{reach: c.reach(r.rank), keepsTree: !r.compactIDs, surveyWork: c.join.Distances()}
	next := c.index
	if r.review {
		if c.gaps == nil || c.gaps.Rank(tooLongRank) >= r.oldReach {
			o.reach = r.oldReach
			return o
		}
		// Where no grid helps before or after, there is nothing to rebuild: the
		// invariant holds for a shorter reach too.
		if !r.hadGrid && !next.gridHelps(c.join.Fit(o.reach)) {
			return o
		}
	}
	if r.compactIDs {
		next.compactIDs()
	}
	next.build(ctx, c, o.reach)
	if ctx.Err() == nil && (r.replacesTree || !next.gridServes(r.radius)) {
		next.tree.ready.Store(c.buildTree(slices.Clone(c.join.Embedded())))
	}
	o.successor, o.points, o.candidates = next, next.Len(), len(next.candidates.heap)
	return o
}

// recordPut has the successor follow a put that the set has made.
func (p *pendingRebuild) recordPut(x *index, slot uint32) {
	id, coords := x.ID(int(slot)), slices.Clone(x.at(slot))
	p.follow(func(next *index) { next.put(slot, id, next.aimArrival(coords, false)) })
}

func (p *pendingRebuild) recordRemove(slot uint32) {
	p.follow(func(next *index) { next.remove(slot) })
}

func (p *pendingRebuild) follow(write func(next *index)) {
	p.writes++
	p.record(func(o outcome) {
		if o.successor != nil {
			write(o.successor)
		}
	})
}

// adopt carries out the outcome of a rebuild.
func (s *Set) adopt(o outcome) {
	switch {
	case o.successor != nil:
		if o.keepsTree && s.tree.wanted() {
			o.successor.tree = s.tree
		} else {
			s.dropTree()
		}
		o.successor.distances += s.distances
		s.index = o.successor
		s.noteRebuild(o.points, o.candidates)
	case o.reach < s.reach.Radius:
		s.setReach(o.reach)
		s.candidates.dropBeyond(o.reach)
	}
	s.noteSurvey(o.surveyWork)
}

// pace slows the writes that would otherwise outrun a rebuild: those that use up
// the heap, and those that come faster than the successor could follow.
//
// A rebuild has some slack: the candidates below the low mark, and writes to a
// sixteenth of the points. Each sixteenth of the slack must last as long as all
// before it, and a tick more. So a slow stream of writes never waits, the slack
// lasts 65,535 ticks, and the waiting is spread thinly over many writes.
func (s *Set) pace() {
	p := s.pending
	if p.writes > s.Len() {
		<-p.done // Batches this large can outrun any pace.
		return
	}
	used := 16 * float64(p.writes) / float64(s.Len())
	if p.candidates > 0 {
		used = max(used, 1-float64(len(s.candidates.heap))/float64(p.candidates))
	}
	// A tick is the most that one write waits: under half of finding the closest pair afresh.
	tick := time.Duration(s.Len()) * s.tuning.tickPerPoint
	due := float64(tick) * (math.Exp2(16*min(used, 1)) - 1)
	if wait := min(due-float64(time.Since(p.started)), float64(tick)); wait > 0 {
		select {
		case <-p.done:
		case <-time.After(time.Duration(wait)):
		}
	}
}

// findClosestAfresh stands in for a heap that has emptied before its successor is ready.
func (s *Set) findClosestAfresh() {
	all := space.Points{Space: s.space, Coords: s.coords, Less: s.order.Less}
	found, _ := join.New(all, join.Config{Seed: s.seed}).KClosest(context.Background(), 1) // Only a context can make it fail.
	s.stopgap = found[0]
}

// Shrink starts a rebuild that gives back the memory of points that are gone.
// Slots stay as they are. It is over once [Set.Pending] returns nil.
func (s *Set) Shrink() {
	s.dropRebuild()
	s.table.Shrink()
	s.startRebuild(rebuild{rank: usualRank, compactIDs: true})
}

// Pending returns nil, or a channel that is closed when the rebuild under way is
// ready for [Set.Settle]. Until then the set holds two indexes.
func (s *Set) Pending() <-chan struct{} {
	if s.pending == nil {
		return nil
	}
	return s.pending.done
}

// Settle is a write that changes no point. Like any other, it puts to use what
// has been built aside, and may start a rebuild.
func (s *Set) Settle() { s.maintain() }

// Stop ends the goroutines of a set that will not be used again.
func (s *Set) Stop() {
	rebuilding, treeBuilding := s.pending, s.tree.building
	s.dropRebuild()
	s.dropTree()
	if rebuilding != nil {
		<-rebuilding.done
	}
	if treeBuilding != nil {
		<-treeBuilding.done
	}
}

func (s *Set) dropRebuild() {
	if s.pending != nil {
		s.pending.cancel()
		s.pending = nil
	}
}

func (s *Set) dropTree() {
	if s.tree.building != nil {
		s.tree.building.cancel()
	}
	s.tree = new(lazyTree)
}
