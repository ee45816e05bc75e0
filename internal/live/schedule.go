package live

import (
	"math"

	"github.com/cpdb/cpdb/internal/join"
	"github.com/cpdb/cpdb/internal/space"
)

// This file chooses the reach, and says when the grid is rebuilt.
//
// A long reach makes every write look at more points and keep more candidates.
// A short one leaves so few candidates that the heap soon empties. So the reach
// is the distance within which a fixed share of the places have a neighbour. A
// write touches few of those, so it takes writes in proportion to the whole set
// to empty the heap, and they pay for the rebuild that follows.
//
// A survey measures the gap to the nearest other place around 512 random
// places. The gap of rank r, counting from the smallest, is then the reach for
// a share of about r/512. With a million points spread over a unit square:
//
//	rank           share  reach    candidates
//	usualRank      1/32   0.00010  16,000
//	emptiedRank    3/32   0.00018  47,000
//	tooLongRank    1/8    0.00021  63,000
//
// Random moves leave these figures alone. If the points grow to four million,
// one in 8 has a neighbour within the old 0.00010, and a review halves the
// reach. If instead an end of the closest pair is deleted over and over, the
// heap lasts 16,000 deletes, and each later one about a twentieth of the points.
const (
	// usualRank is the lowest that a sample gives steadily: the share at rank
	// 16 has a standard error of a quarter.
	usualRank = tooLongRank / 4
	// emptiedRank follows an empty heap, which is a sign of more to come. It
	// stays below tooLongRank so that the next review does not undo it.
	emptiedRank = tooLongRank * 3 / 4
	// tooLongRank is where a review shortens the reach. At four times the usual
	// share, the noise of two samples does not set it off.
	tooLongRank = join.SurveyRanks
)

const (
	// maxPlacesWithoutGrid is how many places do without a grid or a limit to
	// their reach. They fill about two leaves of a tree.
	maxPlacesWithoutGrid = 64
	// minReviewWork is the fewest distances between two reviews. It covers the
	// fixed cost of a survey, which would otherwise be most of a small set's work.
	minReviewWork = 4096
	// minBulkWrites is the fewest writes that cover the fixed cost of a rebuild.
	minBulkWrites = 1024
)

// A schedule says when the grid is next looked at.
type schedule struct {
	batch bool // between Begin and End
	bulk  bool // in a batch so large that only ids and coordinates are kept up
	// reviewAt is the count of distances by which writes will have paid for a survey.
	reviewAt        int64
	pointsAtRebuild int // the number of points at the last rebuild
}

// Begin announces about how many writes will come before End. Until then the
// set may be asked only for ids, slots and coordinates.
func (s *Set) Begin(writes int) {
	s.schedule.batch, s.schedule.bulk = true, writes >= max(s.Len()/2, minBulkWrites)
}

// End brings the set up to date after Begin.
func (s *Set) End() {
	if s.schedule.bulk {
		s.reindex()
	}
	s.schedule.batch, s.schedule.bulk = false, false
	s.maintain()
}

// maintain rebuilds the grid if δ has outgrown it, if most points have gone, or
// if they have drawn so close that the work wasted has paid for it.
func (s *Set) maintain() {
	if s.schedule.batch {
		return
	}
	if s.idsAreMostlyGarbage() {
		s.compactIDs()
		fresh := func(p treeKey) treeKey { return s.treeKey(p.slot) }
		s.locator.crowd.RekeyAll(fresh)
		if tree := s.tree.Load(); tree != nil {
			tree.RekeyAll(fresh)
		}
	}
	switch {
	case len(s.candidates.heap) == 0 && s.Len() > 1:
		s.widen(s.survey())
	case s.Len() < s.schedule.pointsAtRebuild/4:
		s.rebuild(s.survey(), usualRank)
	case s.stats.Distances > s.schedule.reviewAt:
		if c := s.survey(); c.gaps != nil && c.gaps.Rank(tooLongRank) < s.reach {
			s.tighten(c)
		}
	}
}

// A census is the site leaders, and a join whose point i is in slots[i].
type census struct {
	slots []uint32
	join  *join.Join
	gaps  join.Gaps // nil for a small set
}

func (s *Set) census() census {
	c, coords := census{slots: s.sites.leaders(s.Len())}, s.coords
	if len(c.slots) < s.Len() {
		coords = make([]float64, 0, len(c.slots)*s.space.Dim)
		for _, slot := range c.slots {
			coords = append(coords, s.at(slot)...)
		}
	}
	c.join = join.New(space.Points{Space: s.space, Coords: coords}, join.Config{Seed: s.seed + uint64(s.stats.Distances)})
	return c
}

// survey takes a census with its gaps, and schedules the next review.
func (s *Set) survey() census {
	c := s.census()
	if len(c.slots) > maxPlacesWithoutGrid {
		c.gaps = c.join.Survey()
	}
	work := c.join.Distances()
	s.stats.Distances += work
	// A survey looks at each point once. Waiting for twice its work keeps
	// reviews to a third of all the work at most.
	s.schedule.reviewAt = s.stats.Distances + 2*(int64(s.Len())+work) + minReviewWork
	return c
}

// reach returns the gap of the given rank, unless that is so far below the
// rest that it lies inside a crowd, which the tree serves and which may soon go.
func (c *census) reach(rank int) float64 {
	if c.gaps == nil {
		return math.Inf(1)
	}
	return max(c.gaps.Rank(rank), c.gaps.Rank(tooLongRank)/4)
}

// tighten shortens the reach. Where no grid helps before or after, the
// invariant holds for the shorter reach too, and there is nothing to rebuild.
func (s *Set) tighten(c census) {
	reach := c.reach(usualRank)
	if s.locator.boxes != nil || s.gridHelps(c.join.Fit(reach)) {
		s.rebuild(c, usualRank)
		return
	}
	s.setReach(reach)
	s.candidates.dropBeyond(reach)
}

// widen lengthens the reach once the heap is empty. If the grid serves the
// longer one too, only the candidates are found anew.
func (s *Set) widen(c census) {
	reach := c.reach(emptiedRank)
	if s.locator.boxes == nil || !s.locator.cells.Serves(s.space.Span(reach)) || c.gaps == nil {
		s.rebuild(c, emptiedRank)
		return
	}
	s.stats.Rebuilds++
	s.setReach(reach)
	fit := c.join.Fit(reach)
	near, crowd := c.join.Near(&fit, reach)
	s.offerAll(c, near, crowd)
	for i, slot := range c.slots {
		if crowd.Has(uint32(i)) {
			s.orphans = append(s.orphans, slot)
		}
	}
	s.adoptOrphans()
}

func (s *Set) setReach(reach float64) {
	s.reach, s.ball, s.span = reach, s.space.Ball(reach), s.space.Span(reach)
}
