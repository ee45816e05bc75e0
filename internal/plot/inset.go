package plot

import "math"

// insetGap is how far apart the inset draws the ends of the closest pair, in pixels.
const insetGap = 128

// drawInset magnifies the closest pair, with any other points near enough to show.
func (s *scene) drawInset() {
	pair := s.Pairs[0]
	s.badge(0, vec{insetPanel.min.x + badgeRadius, insetPanel.min.y - 17})
	s.text("Closest pair, magnified", vec{insetPanel.min.x + sidebarIndent, insetPanel.min.y - 12}, alignLeft, s.fonts.heading, textInk)
	s.panel(insetPanel)

	center := insetPanel.center()
	a, b := center, center
	offset := s.offsetsFromPair(pair)
	if span := offset(pair.J); pair.Distance > 0 && span.length() > 0 {
		place := func(i int) vec {
			v := offset(i).over(span.length()).minus(span.over(span.length()).over(2))
			return center.plus(vec{v.x, -v.y}.times(insetGap))
		}
		a, b = place(pair.I), place(pair.J)
		s.drawNeighbors(pair, place)
		s.lines([]segment{{a, b}}, 1.5, pairInk)
		s.tag(s.distance(pair), center, s.fonts.heading, pairInk)
	} else {
		s.rings([]vec{center}, 9, 1.5, pairInk)
		s.tag("same place: "+s.distance(pair), vec{center.x, insetPanel.max.y - 24}, s.fonts.heading, pairInk)
	}
	s.dots([]vec{a, b}, 5, pairInk)

	// The higher end is named above and the lower one below, so the names cannot meet.
	away := vec{0, -24}
	if a.y > b.y {
		away.y = 24
	}
	s.tag(s.id(pair.I), a.plus(away), s.fonts.body, textInk)
	s.tag(s.id(pair.J), b.minus(away), s.fonts.body, textInk)
}

func (s *scene) drawNeighbors(pair Pair, place func(i int) vec) {
	const most = 200 // with two sets, a crowd of one set can stand beside the pair
	var others []vec
	for i := 0; i < s.count() && len(others) < most; i++ {
		if at := place(i); i != pair.I && i != pair.J && insetPanel.shrunk(6).contains(at) {
			others = append(others, at)
		}
	}
	s.dots(others, 4, faded(pointInk, 0.6))
}

// offsetsFromPair returns a function that gives a point's offset from the
// pair's first end, y upward. Past two dimensions it shows the two in which the
// ends differ most, and a point that is far off in another one is at infinity.
func (c *Chart) offsetsFromPair(pair Pair) func(i int) vec {
	if c.LonLat {
		return func(i int) vec { return seenFrom(c.point(pair.I), c.point(i)) }
	}
	gaps := make([]float64, c.Dim)
	for d := range gaps {
		gaps[d] = math.Abs(c.gap(pair.I, pair.J, d))
	}
	shown := widestTwo(gaps)
	return func(i int) (offset vec) {
		for d := range c.Dim {
			switch gap := c.gap(pair.I, i, d); {
			case d == shown[0]:
				offset.x = gap
			case d == shown[1]:
				offset.y = gap
			case i != pair.J && math.Abs(gap) > pair.Distance:
				return vec{math.Inf(1), math.Inf(1)}
			}
		}
		return offset
	}
}
