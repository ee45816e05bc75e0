package join

import (
	"math"
	"slices"
)

// A neighbor is a point that a probe has found.
type neighbor struct {
	distance float64
	slot     uint32
}

// all is the k of a search for every partner, in any order.
const all = math.MaxInt / 2

// shortList is the largest k for which neighbours are kept in order as they
// come. More are gathered up to 2k and then cut back.
const shortList = 64

// wants reports whether a point at the given distance would make a difference.
func (s *seeker) wants(pr *probe, slot uint32, distance float64) bool {
	return distance < pr.radius || distance == pr.radius && (pr.last < 0 || s.pts.Before(int(slot), pr.last))
}

// take keeps a neighbour that is wanted, if the balls touch.
func (s *seeker) take(pr *probe, n neighbor) {
	if s.pts.Radii != nil && !s.pts.Touch(int(pr.slot), int(n.slot), n.distance) {
		return
	}
	if s.k > shortList {
		pr.found = append(pr.found, n)
		if len(pr.found) == s.k || len(pr.found) == 2*s.k {
			s.cutBack(pr)
		}
		return
	}
	if len(pr.found) < s.k {
		pr.found = append(pr.found, n)
	}
	found, at := pr.found, len(pr.found)-1
	for ; at > 0 && n.distance <= found[at-1].distance && s.precedes(n, found[at-1]); at-- {
		found[at] = found[at-1]
	}
	found[at] = n
	s.narrow(pr)
}

// cutBack sorts a long list, and drops all but the first k.
func (s *seeker) cutBack(pr *probe) {
	slices.SortFunc(pr.found, func(a, b neighbor) int {
		if s.precedes(a, b) {
			return -1
		}
		return 1 // no two are equal
	})
	pr.found = pr.found[:min(len(pr.found), s.k)]
	s.narrow(pr)
}

// narrow lowers a probe's radius, if it has k neighbours in order.
func (s *seeker) narrow(pr *probe) {
	if len(pr.found) == s.k {
		pr.radius, pr.last = pr.found[s.k-1].distance, int(pr.found[s.k-1].slot)
	}
}

// nearest returns the neighbours of a probe that has ended, in order.
func (s *seeker) nearest(pr *probe) []neighbor {
	if s.k > shortList {
		s.cutBack(pr)
	}
	return pr.found
}

func (s *seeker) precedes(a, b neighbor) bool {
	return a.distance < b.distance || a.distance == b.distance && s.pts.Before(int(a.slot), int(b.slot))
}
