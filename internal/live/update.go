package live

import "math"

// This file keeps the invariant as single points come and go.

// attach indexes a point whose id and coordinates are in place, and at which pr is aimed.
// It returns a distance that no other point is nearer than.
func (x *index) attach(slot uint32, pr *probe) (clearance float64) {
	neighbor, distance := x.nearest(slot, pr)
	if distance > 0 {
		x.addLeader(slot, pr, neighbor, distance)
		return min(distance, math.Nextafter(pr.scope.Radius, math.Inf(1)))
	}
	site, before := x.sites.of(neighbor), firstTwo{neighbor, noSlot}
	if site == 0 {
		site = x.sites.create(neighbor)
	} else {
		before = x.sites.firstTwo(site)
	}
	x.sites.add(site, slot)
	x.sites.followers++
	x.changeFirstTwo(before, x.sites.firstTwo(site))
	return 0
}

// detach takes a point out of everything but its slot.
func (x *index) detach(slot uint32) {
	site := x.sites.of(slot)
	if site == 0 {
		x.removeLeader(slot)
		x.adoptOrphans()
		return
	}
	before := x.sites.firstTwo(site)
	x.sites.remove(site, slot)
	after := x.sites.firstTwo(site)
	x.sites.followers--
	if after.second == noSlot {
		x.sites.remove(site, after.leader)
	}
	x.changeFirstTwo(before, after)
}

// changeFirstTwo follows a change in a site: its leader stands for it among the
// other places, and its second holds the candidate at distance 0.
func (x *index) changeFirstTwo(before, after firstTwo) {
	if before == after {
		return
	}
	if before.second != noSlot {
		x.candidates.drop(before.second)
	}
	if before.leader != after.leader {
		x.removeLeader(before.leader)
		x.attach(after.leader, x.aimAt(after.leader))
		x.adoptOrphans()
	}
	if after.second != noSlot {
		x.candidates.offer(after.second, after.leader, 0)
	}
}

// addLeader adds a point as the leader of its place. It follows the call to nearest
// that found neighbor.
func (x *index) addLeader(slot uint32, pr *probe, neighbor uint32, distance float64) {
	x.locator.add(pr, x.treeKey(slot))
	x.tree.insert(x.treeKey(slot), pr.p)
	if neighbor != noSlot && distance <= x.reach.Radius {
		x.candidates.offer(slot, neighbor, distance)
	}
}

// removeLeader undoes addLeader. The points whose target it was become orphans.
func (x *index) removeLeader(slot uint32) {
	p := x.embed(slot)
	x.orphans = x.candidates.forget(slot, x.orphans)
	x.locator.remove(x.treeKey(slot), p)
	x.tree.remove(x.treeKey(slot), p)
}

// adoptOrphans gives each orphan its nearest neighbour, which ranks no later
// than any pair that its lost candidate stood for.
func (x *index) adoptOrphans() {
	for _, orphan := range x.orphans {
		if neighbor, distance := x.nearest(orphan, x.aimAt(orphan)); neighbor != noSlot {
			x.candidates.offer(orphan, neighbor, distance)
		}
	}
	x.orphans = x.orphans[:0]
}

// renumber follows a point from one slot to another, across the call to move
// that copies its id and coordinates.
func (x *index) renumber(from, to uint32, move func()) {
	site := x.sites.of(from)
	if site == 0 || x.sites.firstTwo(site).leader == from {
		p, before, after := x.embed(from), x.treeKey(from), treeKey{to, x.idRefs[from]}
		x.locator.renumber(before, after, p)
		x.tree.rekey(before, after, p)
	}
	x.candidates.renumber(from, to)
	if site != 0 {
		x.sites.remove(site, from)
		defer x.sites.add(site, to)
	}
	move()
}

// embed returns a point's embedding, valid until the next call.
func (x *index) embed(slot uint32) []float64 { return x.space.Embed(&x.scratch, x.at(slot)) }

// aimAt returns a probe aimed at a point, valid until the next call.
func (x *index) aimAt(slot uint32) *probe { return x.aim(&x.repair, x.at(slot), &x.reach) }

// nearest returns the leader in the scope of pr that makes the best pair with the
// point at which it is aimed, or noSlot and +Inf.
func (x *index) nearest(slot uint32, pr *probe) (neighbor uint32, distance float64) {
	neighbor, distance = noSlot, pr.scope.Radius
	ball := pr.scope.Ball
	work := x.searchNear(pr, &ball, func(leader treeKey, d float64) bool {
		other := leader.slot
		if other != slot && (d < distance || d == distance && (neighbor == noSlot || x.less(int(other), int(neighbor)))) {
			neighbor, distance, ball = other, d, x.space.Ball(d)
		}
		return true
	})
	x.distances += int64(work)
	if neighbor == noSlot {
		return noSlot, math.Inf(1)
	}
	return neighbor, distance
}
