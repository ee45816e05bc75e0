package live

import (
	"math"
	"sync"

	"github.com/cpdb/cpdb/internal/prefetch"
	"github.com/cpdb/cpdb/internal/space"
)

// probes holds scratch space for reads, which may run concurrently.
var probes = sync.Pool{New: func() any { return new(probe) }}

// gridServes reports whether a search of a radius can do without the tree.
func (x *index) gridServes(radius float64) bool {
	return x.locator.contents == nil || radius <= x.reach.Radius || x.locator.cells.Serves(x.space.Span(radius))
}

// needSearch is needTree, unless the grid serves the radius.
func (s *Set) needSearch(radius float64) treePending {
	if s.tree.ready.Load() != nil || s.gridServes(radius) {
		return nil
	}
	return s.needTree()
}

// search is searchNear for any scope, whose ball the visitor may shrink. It makes do
// with the grid while that serves, so that watching a small distance costs no tree.
// Without a grid, the crowd already is a tree of every leader.
func (s *Set) search(at []float64, scope *space.Scope, visit visitor) {
	pr := probes.Get().(*probe)
	if s.locator.contents == nil || scope.Radius <= s.reach.Radius || s.tree.ready.Load() == nil && s.locator.cells.Serves(scope.Span) {
		s.searchNear(s.aim(pr, at, scope), &scope.Ball, visit)
	} else {
		s.searchTree(s.treeOfLeaders(), at, s.space.Embed(&pr.scratch, at), &scope.Ball, visit)
	}
	probes.Put(pr)
}

// offerNearest offers best each point within radius of a place that it may want,
// but for the slot except. A point is offered as a pair with itself, which ranks
// by its distance and id. It reports false if it gave up after maxVisits points.
func (s *Set) offerNearest(best *space.Best, at []float64, radius float64, except, maxVisits int) bool {
	scope, visits := s.space.Scope(radius), 0
	s.search(at, &scope, func(leader treeKey, distance float64) bool {
		if distance > radius {
			return true
		}
		prefetch.Of(&s.idRefs[leader.slot])
		s.sites.each(leader.slot, func(slot uint32) bool {
			visits++
			return int(slot) == except || best.Offer(int(slot), int(slot), distance)
		})
		if best.Bound() < radius {
			radius = best.Bound()
			scope.Ball = s.space.Ball(radius)
		}
		return visits <= maxVisits
	})
	return visits <= maxVisits
}

// NearestOther returns the nearest point within radius of a place, but for the
// one with the given id. It returns the zero value if there is none.
func (s *Set) NearestOther(id string, at []float64, radius float64) Neighbor {
	except, ok := s.Slot(id)
	if !ok {
		except = -1
	}
	best := space.NewBest(&s.order, 1)
	s.offerNearest(best, at, radius, except, math.MaxInt)
	if !best.Full() {
		return Neighbor{}
	}
	return Neighbor{s.ID(best.Pairs()[0].I), best.Bound()}
}

// eachWithin yields the points within a scope of a place, in any order.
func (s *Set) eachWithin(at []float64, scope space.Scope, yield func(point treeKey, distance float64) bool) {
	s.search(at, &scope, func(leader treeKey, distance float64) bool {
		return distance > scope.Radius || s.eachAt(leader, func(point treeKey) bool { return yield(point, distance) })
	})
}

// eachInBox yields the points in a box or on its edge, in any order.
func (s *Set) eachInBox(lo, hi []float64, yield func(point treeKey) bool) {
	embeddedLo, embeddedHi := s.space.EmbedBox(lo, hi)
	s.treeOfLeaders().SearchBox(embeddedLo, embeddedHi, func(leader treeKey, _ []float64) bool {
		return !s.space.Flat() && !s.space.InBox(s.at(leader.slot), lo, hi) || s.eachAt(leader, yield)
	})
}

// eachAt yields the points at a leader's place, and reports whether it got through them all.
func (s *Set) eachAt(leader treeKey, yield func(point treeKey) bool) bool {
	if site := s.sites.of(leader.slot); site != 0 {
		return s.sites.ascend(site, func(slot uint32) bool { return yield(s.treeKey(slot)) })
	}
	return yield(leader)
}
