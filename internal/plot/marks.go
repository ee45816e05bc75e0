package plot

import (
	"math"
	"slices"
	"strconv"
)

const (
	maxNumbered = 10  // pairs that get a number and a line in the list
	maxMarked   = 500 // pairs that get a mark each; past this, only their ends are colored
	maxAvoided  = 100 // rings that numbers keep clear of; more could leave them no room
	ringRadius  = 6
	badgeRadius = 9
)

func (c *Chart) numbered() []Pair { return c.Pairs[:min(len(c.Pairs), maxNumbered)] }

// drawPairs marks every pair on the map and numbers the first few.
func (s *scene) drawPairs(v *view) {
	marked := s.Pairs
	if len(marked) > maxMarked {
		s.colorEnds(v)
		marked = s.numbered()
	}
	var links []segment
	var ends, rings []vec
	for _, p := range marked {
		a, b := v.place(p.I), v.place(p.J)
		ends = append(ends, a, b)
		switch {
		case v.crossesEdge(p):
			rings = append(rings, a, b)
		case a.minus(b).length() < ringRadius:
			rings = append(rings, a.halfwayTo(b))
		default:
			links = append(links, segment{a, b})
		}
	}
	s.lines(links, 1.5, pairInk)
	s.rings(rings, ringRadius, 3.5, faded(paper, 0.8))
	s.rings(rings, ringRadius, 1.5, pairInk)
	s.dots(ends, 2.2, pairInk)
	s.drawNumbers(v, rings[:min(len(rings), maxAvoided)])
}

// colorEnds draws the points that are in some pair over again, in the color of pairs.
func (s *scene) colorEnds(v *view) {
	isEnd := make([]bool, s.count())
	for _, p := range s.Pairs {
		isEnd[p.I], isEnd[p.J] = true, true
	}
	var ends []vec
	for i, is := range isEnd {
		if is {
			ends = append(ends, v.place(i))
		}
	}
	s.cloud(len(ends), slices.Values(ends), pairInk)
}

// drawNumbers ties a numbered badge to each of the first pairs, clear of the rings and of each other.
func (s *scene) drawNumbers(v *view, rings []vec) {
	var targets []vec
	for _, p := range s.numbered() {
		target := v.place(p.I)
		if !v.crossesEdge(p) {
			target = target.halfwayTo(v.place(p.J))
		}
		targets = append(targets, target)
	}
	taken := slices.Concat(targets, rings)
	var leaders []segment
	for _, target := range targets {
		at := freeSpot(target, taken)
		taken = append(taken, at)
		leaders = append(leaders, segment{target, at})
	}
	s.lines(leaders, 1, textInk)
	for rank, l := range leaders {
		s.badge(rank, l.to)
	}
}

// freeSpot searches outward from target for room for a badge.
func freeSpot(target vec, taken []vec) vec {
	const clearance = 2*badgeRadius + 3
	for radius := 26.0; ; radius += 10 {
		for turn := range 12 {
			at := target.plus(polar(radius, -math.Pi/3+float64(turn)*math.Pi/6))
			crowds := func(other vec) bool { return other.minus(at).length() < clearance }
			if mapPanel.shrunk(badgeRadius+2).contains(at) && !slices.ContainsFunc(taken, crowds) {
				return at
			}
		}
	}
}

// badge draws the number of the pair at index rank. The closest pair stands out.
func (s *scene) badge(rank int, at vec) {
	ink := textInk
	if rank == 0 {
		ink = pairInk
	}
	s.dots([]vec{at}, badgeRadius+1, paper)
	s.dots([]vec{at}, badgeRadius, ink)
	s.text(strconv.Itoa(rank+1), at.plus(vec{0, 4}), alignCenter, s.fonts.badge, paper)
}
