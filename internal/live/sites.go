package live

import (
	"math"

	"github.com/tidwall/btree"

	"github.com/cpdb/cpdb/internal/join"
)

// noSlot stands for no point, and sorts before every member of a site.
const noSlot = math.MaxUint32

// sites keeps the points that share their place with another, by site and id.
// A site's first member is its leader, and the only one in the grid and trees.
type sites struct {
	siteOf    map[uint32]siteID // by slot
	members   *btree.BTreeG[member]
	latest    siteID
	followers int // how many members are not leaders
}

type siteID uint64 // never 0

type member struct {
	site siteID
	slot uint32
}

func newSites(n *idList) sites {
	less := func(a, b member) bool {
		switch {
		case a.site != b.site:
			return a.site < b.site
		case a.slot == noSlot || b.slot == noSlot:
			return b.slot != noSlot
		}
		return n.less(int(a.slot), int(b.slot))
	}
	return sites{siteOf: map[uint32]siteID{}, members: btree.NewBTreeGOptions(less, btree.Options{NoLocks: true})}
}

// of returns the site of a point, or 0 if it is alone at its place.
func (s *sites) of(slot uint32) siteID {
	if len(s.siteOf) == 0 {
		return 0
	}
	return s.siteOf[slot]
}

// create makes a site of one point.
func (s *sites) create(slot uint32) siteID {
	s.latest++
	s.add(s.latest, slot)
	return s.latest
}

func (s *sites) add(site siteID, slot uint32) {
	s.siteOf[slot] = site
	s.members.Set(member{site, slot})
}

func (s *sites) remove(site siteID, slot uint32) {
	delete(s.siteOf, slot)
	s.members.Delete(member{site, slot})
}

// each yields the points at a leader's place by ascending id.
func (s *sites) each(leader uint32, yield func(slot uint32) bool) {
	if site := s.of(leader); site != 0 {
		s.ascend(site, yield)
	} else {
		yield(leader)
	}
}

// ascend yields a site's members, and reports whether it got through them all.
func (s *sites) ascend(site siteID, yield func(slot uint32) bool) bool {
	more := true
	s.members.Ascend(member{site, noSlot}, func(m member) bool {
		if m.site != site {
			return false
		}
		more = yield(m.slot)
		return more
	})
	return more
}

// A firstTwo is the first two members of a site, which are its best pair.
type firstTwo struct{ leader, second uint32 }

func (s *sites) firstTwo(site siteID) firstTwo {
	f := firstTwo{noSlot, noSlot}
	s.ascend(site, func(slot uint32) bool {
		if f.leader == noSlot {
			f.leader = slot
			return true
		}
		f.second = slot
		return false
	})
	return f
}

// load adds members that are in order, and shows visit the first two of each site.
func (s *sites) load(members []member, visit func(firstTwo)) {
	s.siteOf = make(map[uint32]siteID, len(members))
	for i, m := range members {
		s.siteOf[m.slot] = m.site
		s.members.Load(m)
		if m.site == s.latest {
			s.followers++
		} else {
			s.latest = m.site
			visit(firstTwo{m.slot, members[i+1].slot})
		}
	}
}

// leadersOf returns those of n slots that are alone or first at their place,
// given the members of all sites in order.
func leadersOf(n int, members []member) []uint32 {
	followers, previous := join.NewSlotSet(n), siteID(0)
	for _, m := range members {
		if m.site == previous {
			followers.Add(m.slot)
		}
		previous = m.site
	}
	leaders := make([]uint32, 0, n)
	for slot := range uint32(n) {
		if !followers.Has(slot) {
			leaders = append(leaders, slot)
		}
	}
	return leaders
}
