package classic

import "math"

// projection is Bentley and Papadimitriou's search by projection, truncated as
// in Golin, "Probabilistic Analyses of Closest Pair Algorithms", section 4. From
// each point it searches outward along x and along y in lockstep. When either
// search passes δ, it has met every point within δ.
func projection(s *search) {
	x, y := s.plane()
	byX, byY := s.project(s.all(), x), s.project(s.all(), y)
	rankInY := make([]int, s.n)
	for rank, p := range byY {
		rankInY[p.point] = rank
	}

	for rank := 0; rank < s.n && !s.over(); rank++ {
		p := byX[rank].point
		searches := [2]outward{outwardFrom(byX, rank), outwardFrom(byY, rankInY[p])}
		for turn := 0; !s.over(); turn = 1 - turn {
			q, ok := searches[turn].next(s.span)
			if !ok {
				break
			}
			s.compare(p, q)
		}
	}
}

// An outward visits the shadows on either side of one, nearest first.
type outward struct {
	center       float64
	below, above []shadow
}

func outwardFrom(shadows []shadow, rank int) outward {
	return outward{shadows[rank].at, shadows[:rank], shadows[rank+1:]}
}

// next returns the nearest point not yet visited, if it is within span.
func (o *outward) next(span float64) (point int, ok bool) {
	gapAbove := math.Inf(1)
	if len(o.above) > 0 {
		gapAbove = o.above[0].at - o.center
	}
	if last := len(o.below) - 1; last >= 0 && o.center-o.below[last].at <= min(gapAbove, span) {
		point, o.below = o.below[last].point, o.below[:last]
		return point, true
	}
	if len(o.above) > 0 && gapAbove <= span {
		point, o.above = o.above[0].point, o.above[1:]
		return point, true
	}
	return 0, false
}
