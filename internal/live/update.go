package live

import "math"

// This file keeps the invariant as single points come and go.

// attach indexes a point whose id and coordinates are in place, and at which pr is aimed.
func (s *Set) attach(slot uint32, pr *probe) {
	neighbor, distance := s.nearest(slot, pr)
	if distance > 0 {
		s.addLeader(slot, pr, neighbor, distance)
		return
	}
	site, before := s.sites.of(neighbor), firstTwo{neighbor, noSlot}
	if site == 0 {
		site = s.sites.create(neighbor)
	} else {
		before = s.sites.firstTwo(site)
	}
	s.sites.add(site, slot)
	s.changeFirstTwo(before, s.sites.firstTwo(site))
}

// detach takes a point out of everything but its slot.
func (s *Set) detach(slot uint32) {
	site := s.sites.of(slot)
	if site == 0 {
		s.removeLeader(slot)
		s.adoptOrphans()
		return
	}
	before := s.sites.firstTwo(site)
	s.sites.remove(site, slot)
	after := s.sites.firstTwo(site)
	if after.second == noSlot {
		s.sites.remove(site, after.leader)
	}
	s.changeFirstTwo(before, after)
}

// changeFirstTwo follows a change in a site: its leader stands for it among the
// other places, and its second holds the candidate at distance 0.
func (s *Set) changeFirstTwo(before, after firstTwo) {
	if before == after {
		return
	}
	if before.second != noSlot {
		s.candidates.drop(before.second)
	}
	if before.leader != after.leader {
		s.removeLeader(before.leader)
		s.attach(after.leader, s.aimAt(after.leader))
		s.adoptOrphans()
	}
	if after.second != noSlot {
		s.candidates.offer(after.second, after.leader, 0)
	}
}

// addLeader adds a point as the leader of its place. It follows the call to nearest
// that found neighbor.
func (s *Set) addLeader(slot uint32, pr *probe, neighbor uint32, distance float64) {
	s.locator.add(pr, s.treeKey(slot))
	if tree := s.tree.Load(); tree != nil {
		tree.Insert(s.treeKey(slot), pr.p)
	}
	if neighbor != noSlot {
		s.candidates.offer(slot, neighbor, distance)
	}
}

// removeLeader undoes addLeader. The points whose target it was become orphans.
func (s *Set) removeLeader(slot uint32) {
	p := s.embed(slot)
	s.orphans = s.candidates.forget(slot, s.orphans)
	s.locator.remove(s.treeKey(slot), p)
	if tree := s.tree.Load(); tree != nil {
		tree.Delete(s.treeKey(slot), p)
	}
}

// adoptOrphans gives each orphan its nearest neighbour, which ranks no later
// than any pair that its lost candidate stood for.
func (s *Set) adoptOrphans() {
	for _, orphan := range s.orphans {
		if neighbor, distance := s.nearest(orphan, s.aimAt(orphan)); neighbor != noSlot {
			s.candidates.offer(orphan, neighbor, distance)
		}
	}
	s.orphans = s.orphans[:0]
}

// renumber follows a point from one slot to another, across the call to move
// that copies its id and coordinates.
func (s *Set) renumber(from, to uint32, move func()) {
	site := s.sites.of(from)
	if site == 0 || s.sites.firstTwo(site).leader == from {
		p, before, after := s.embed(from), s.treeKey(from), treeKey{to, s.idRefs[from]}
		s.locator.renumber(before, after, p)
		if tree := s.tree.Load(); tree != nil {
			tree.Rekey(before, after, p)
		}
	}
	s.candidates.renumber(from, to)
	if site != 0 {
		s.sites.remove(site, from)
		defer s.sites.add(site, to)
	}
	move()
}

// embed returns a point's embedding, valid until the next call.
func (s *Set) embed(slot uint32) []float64 { return s.space.Embed(&s.scratch, s.at(slot)) }

// aimAt returns a probe aimed at a point, valid until the next call.
func (s *Set) aimAt(slot uint32) *probe { return s.aim(&s.repair, s.at(slot), s.reach) }

// nearest returns the leader within reach that makes the best pair with the
// point at which pr is aimed, or noSlot and +Inf.
func (s *Set) nearest(slot uint32, pr *probe) (neighbor uint32, distance float64) {
	neighbor, distance = noSlot, s.reach
	ball := s.ball
	work := s.searchNear(pr, &ball, func(leader treeKey, d float64) bool {
		other := leader.slot
		if other != slot && (d < distance || d == distance && (neighbor == noSlot || s.less(int(other), int(neighbor)))) {
			neighbor, distance, ball = other, d, s.space.Ball(d)
		}
		return true
	})
	s.stats.Distances += int64(work)
	if neighbor == noSlot {
		return noSlot, math.Inf(1)
	}
	return neighbor, distance
}
