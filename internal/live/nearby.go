package live

import (
	"context"
	"slices"
	"sync"

	"github.com/cpdb/cpdb/internal/kdtree"
	"github.com/cpdb/cpdb/internal/prefetch"
	"github.com/cpdb/cpdb/internal/space"
)

// A Neighbor is a point and its distance from some place.
type Neighbor struct {
	ID       string
	Distance float64
}

// ensureTree returns the tree of all site leaders, building it on first use.
func (s *Set) ensureTree() *kdtree.Tree[treeKey] {
	if tree := s.tree.Load(); tree != nil {
		return tree
	}
	s.treeMu.Lock()
	defer s.treeMu.Unlock()
	if s.tree.Load() == nil {
		s.tree.Store(s.buildTree())
	}
	return s.tree.Load()
}

func (s *Set) buildTree() *kdtree.Tree[treeKey] {
	c := s.census()
	run := kdtree.Run[treeKey]{Keys: make([]treeKey, len(c.slots)), Coords: slices.Clone(c.join.Embedded())}
	for i, slot := range c.slots {
		run.Keys[i] = s.treeKey(slot)
	}
	return kdtree.New(s.space.Axes(), run)
}

// probes holds scratch space for reads, which may run concurrently.
var probes = sync.Pool{New: func() any { return new(probe) }}

// search is searchNear for any radius. It makes do with the grid while that serves,
// so that watching a small distance costs no tree. Without a grid, the crowd
// already is a tree of every leader.
func (s *Set) search(at []float64, radius float64, ball *space.Ball, visit visitor) {
	pr := probes.Get().(*probe)
	if s.locator.boxes == nil || radius <= s.reach || s.tree.Load() == nil && s.locator.cells.Serves(s.space.Span(radius)) {
		s.searchNear(s.aim(pr, at, radius), ball, visit)
	} else {
		s.searchTree(s.ensureTree(), at, s.space.Embed(&pr.scratch, at), ball, visit)
	}
	probes.Put(pr)
}

// Nearest returns the k nearest points within radius of a place, by distance
// and then id. It leaves out the point whose id is except.
func (s *Set) Nearest(ctx context.Context, at []float64, k int, radius float64, except string) ([]Neighbor, error) {
	k = min(k, s.Len())
	if k <= 0 {
		return nil, nil
	}
	best, ball := space.NewBest(&s.order, k), s.space.Ball(radius)
	s.search(at, radius, &ball, func(leader treeKey, distance float64) bool {
		if distance > radius {
			return true
		}
		prefetch.Of(&s.idRefs[leader.slot])
		// A treeKey paired with itself ranks by its distance and id.
		s.sites.each(leader.slot, func(slot uint32) bool {
			return except != "" && s.ID(int(slot)) == except || best.Offer(int(slot), int(slot), distance)
		})
		if best.Bound() < radius {
			radius = best.Bound()
			ball = s.space.Ball(radius)
		}
		return ctx.Err() == nil
	})
	found, err := best.Sorted(ctx)
	neighbors := make([]Neighbor, len(found))
	for i, pair := range found {
		neighbors[i] = Neighbor{s.ID(pair.I), pair.Distance}
	}
	return neighbors, err
}

// Within yields the points within radius of a place, in any order.
func (s *Set) Within(at []float64, radius float64, yield func(id string, distance float64) bool) {
	ball := s.space.Ball(radius)
	s.search(at, radius, &ball, func(leader treeKey, distance float64) bool {
		return distance > radius || s.eachID(leader, func(id string) bool { return yield(id, distance) })
	})
}

// InBox yields the points in a box or on its edge, in any order.
func (s *Set) InBox(lo, hi []float64, yield func(id string) bool) {
	embeddedLo, embeddedHi := s.space.EmbedBox(lo, hi)
	s.ensureTree().SearchBox(embeddedLo, embeddedHi, func(leader treeKey, _ []float64) bool {
		return !s.space.Flat() && !s.space.InBox(s.at(leader.slot), lo, hi) || s.eachID(leader, yield)
	})
}

// eachID yields the ids at a leader's place, and reports whether it got through them all.
func (s *Set) eachID(leader treeKey, yield func(id string) bool) bool {
	if site := s.sites.of(leader.slot); site != 0 {
		return s.sites.ascend(site, func(slot uint32) bool { return yield(s.ID(int(slot))) })
	}
	return yield(s.text(leader.id))
}
