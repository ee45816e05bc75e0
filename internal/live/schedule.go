package live

import (
	"context"

	"github.com/cpdb/cpdb/internal/join"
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
//	tooLongRank    1/8    0.00021  63,000
//	emptiedRank    1/4    0.00030  130,000
//
// Random moves leave these figures alone. If the points grow to four million,
// one in 8 has a neighbour within the old 0.00010, and a review halves the
// reach. If instead an end of the closest pair is deleted over and over, the
// heap runs low after 12,000 deletes, and each later one lasts for about an eighth
// of the points.
const (
	// usualRank is the lowest that a sample gives steadily: the share at rank
	// 16 has a standard error of a quarter.
	usualRank = join.SurveySize / 32
	// tooLongRank is where a review shortens the reach. At four times the usual
	// share, the noise of two samples does not set it off.
	tooLongRank = join.SurveySize / 8
	// emptiedRank follows a heap that has run low, which is a sign of more to come.
	// It lets half the points go in five or six rebuilds. If no more go, the next
	// review undoes it.
	emptiedRank = join.SurveySize / 4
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
	reviewAt int64
	// These are the numbers of points and candidates that the last rebuild gave.
	pointsAtRebuild, candidatesAtRebuild int
}

// Begin announces about how many writes will come before End. Until then the
// set may be asked only for ids, slots and coordinates.
func (s *Set) Begin(writes int) {
	s.schedule.batch, s.schedule.bulk = true, writes >= max(s.Len()/2, minBulkWrites)
	if s.schedule.bulk {
		s.dropRebuild()
		s.dropTree()
	}
}

// End brings the set up to date after Begin.
func (s *Set) End() {
	if s.schedule.bulk {
		s.reindex()
	}
	s.schedule.batch, s.schedule.bulk = false, false
	s.maintain()
}

// reindex builds the index anew, on the spot, from the ids and coordinates alone.
func (s *Set) reindex() {
	c := (&pointsCopy{index: s.index}).survey(s.seed+uint64(s.distances), usualRank)
	surveyWork := c.join.Distances()
	s.build(context.Background(), c, c.reach(usualRank))
	s.noteRebuild(s.Len(), len(s.candidates.heap))
	s.noteSurvey(surveyWork)
}

func (s *Set) noteRebuild(points, candidates int) {
	s.rebuilds++
	s.schedule.pointsAtRebuild, s.schedule.candidatesAtRebuild = points, candidates
}

// noteSurvey schedules the next review. A survey looks at each point once.
// Waiting for twice its work keeps reviews to a third of all the work at most.
func (s *Set) noteSurvey(work int64) {
	s.distances += work
	s.schedule.reviewAt = s.distances + 2*(int64(s.Len())+work) + minReviewWork
}

// maintain follows each write or batch.
func (s *Set) maintain() {
	if s.schedule.batch {
		return
	}
	s.tree.settle()
	if s.pending != nil {
		if len(s.candidates.heap) > 0 {
			s.pace()
		}
		// A set that has become small is rebuilt on the spot if need be.
		if s.isSmall() {
			s.dropRebuild()
		} else if s.pending.isDone() {
			finished := s.pending.finish()
			s.pending = nil
			s.adopt(finished)
		}
	}
	if s.pending == nil {
		s.rebuildIfDue()
	}
	if len(s.candidates.heap) == 0 && s.Len() > 1 {
		s.findClosestAfresh()
	}
}

// lowMark is the size of heap at which a longer reach is sought, so that it is
// ready before the heap is empty: a quarter of what the usual rank gives. A small
// set waits until it is empty.
func (s *Set) lowMark() int {
	if s.isSmall() {
		return 0
	}
	return s.places() / 256
}

// heapIsLow reports whether the heap is down to the low mark. In many dimensions
// one point can be the nearest of all others, and hold one candidate for them all.
// So it must also be down to half the share of the points that a rebuild last gave it.
func (s *Set) heapIsLow() bool {
	candidates, last := len(s.candidates.heap), &s.schedule
	return candidates <= s.lowMark() && s.Len() > 1 &&
		2*int64(candidates)*int64(last.pointsAtRebuild) <= int64(last.candidatesAtRebuild)*int64(s.Len())
}

// rebuildIfDue starts a rebuild if δ is outgrowing the reach, or if most points or
// ids have gone. It starts a review once writes have done enough work to pay for one.
func (s *Set) rebuildIfDue() {
	switch {
	case s.heapIsLow():
		s.startRebuild(rebuild{rank: emptiedRank})
	case s.idsAreMostlyGarbage():
		s.startRebuild(rebuild{rank: usualRank, compactIDs: true})
	case s.Len() < s.schedule.pointsAtRebuild/4:
		s.startRebuild(rebuild{rank: usualRank})
	case s.distances > s.schedule.reviewAt:
		s.startRebuild(rebuild{rank: usualRank, review: true})
	}
}
