package space

import (
	"math"
	"math/bits"
)

// A Ranking keeps, for each embedding of one panel, the nearest few of the
// candidates that it is shown. It works on all the embeddings at once and
// without a branch, so it suits the many searches that are not close calls.
//
// A rank is a rough measure whose lowest bits have given way to the candidate's
// tag. Floats that are not negative sort as their bits do.
type Ranking struct {
	panel *Panel
	depth int
	// margin is how far, relatively and in the panel's units, a length must
	// exceed a rough one for its distance to be surely the greater.
	margin float64
	ranks  [MaxRankingDepth][MaxRun]uint32 // ascending, for each embedding
}

const (
	// MaxRankingDepth is the most candidates that a Ranking keeps for an embedding.
	// Vector code goes three places at a time.
	MaxRankingDepth = 3 * 12
	// MaxRankedRuns is how many runs of candidates the tags tell apart.
	MaxRankedRuns = 64

	tagMask = MaxRankedRuns*MaxRun - 1
	// vacant ranks after every finite measure: it is +Inf.
	vacant = 0x7f800000
)

// Ranks reports whether a Ranking serves the space: it has 2 or 3 axes, and
// distance grows with the Euclidean length between embeddings.
func (s *Space) Ranks() bool {
	return s.norm.exact && s.norm.norm == normL2 && (s.axes == 2 || s.axes == 3)
}

// Reset starts a ranking of at least two places for a panel.
func (r *Ranking) Reset(s *Space, b *Panel, depth int) {
	// A panel's margin covers its own rounding, and the metric's relative error
	// many times over. The span of 0 covers the metric's absolute error, twice.
	r.panel, r.depth, r.margin = b, depth, b.margin()+2*s.Span(0)*b.scale
	for place := range (depth + 2) / 3 * 3 {
		r.ranks[place] = allVacant
	}
}

var allVacant = func() (ranks [MaxRun]uint32) {
	for i := range ranks {
		ranks[i] = vacant
	}
	return ranks
}()

// Show offers the points of a flat run that the mask has. The run's number is
// below MaxRankedRuns. It returns a length past which no further candidate
// could rank before the last but one of any embedding.
func (r *Ranking) Show(run []float64, points uint64, number int) (length float64) {
	return r.lengthOf(r.show(run, points, uint32(number*MaxRun)))
}

// Typical is like the length that Show returns, but for the geometric mean of the embeddings.
func (r *Ranking) Typical() float64 {
	sum := uint64(0)
	for _, rank := range r.ranks[r.depth-2][:r.panel.count] {
		sum += uint64(rank)
	}
	return r.lengthOf(uint32(sum / uint64(r.panel.count)))
}

func (r *Ranking) lengthOf(rank uint32) float64 {
	return max(r.beyond(rank)*(1+slack)/r.panel.scale, tiny)
}

// beyond returns a length, in the panel's units, past which a point is surely further than one of the given rank.
func (r *Ranking) beyond(rank uint32) float64 {
	if rank >= vacant {
		return math.Inf(1)
	}
	return math.Sqrt(float64(math.Float32frombits(rank|tagMask)))*(1+r.margin) + r.margin
}

// showPortably defines show, which returns the greatest of the ranks that are last but one.
func (r *Ranking) showPortably(run []float64, points uint64, firstTag uint32) (worst uint32) {
	b := r.panel
	for ; points != 0; points &= points - 1 {
		point := bits.TrailingZeros64(points)
		var measures [MaxRun]float32
		for axis := range b.origin {
			b.addAxis(measures[:b.count], axis, run[point*len(b.origin):], nil)
		}
		for i, measure := range measures[:b.count] {
			rank := math.Float32bits(measure)&^tagMask | firstTag | uint32(point)
			for place := r.depth - 1; place >= 0 && rank < r.ranks[place][i]; place-- {
				if place+1 < r.depth {
					r.ranks[place+1][i] = r.ranks[place][i]
				}
				r.ranks[place][i] = rank
			}
		}
	}
	for _, rank := range r.ranks[r.depth-2][:b.count] {
		worst = max(worst, rank)
	}
	return worst
}

// Unsettled returns the embeddings for which some candidate within length might
// be as near as the last but one, and yet come after it: the last, one that has no
// place, or one that was not shown because it is further than reach.
func (r *Ranking) Unsettled(length, reach float64) (unsettled uint64) {
	margin, length, reach := r.panel.margin(), length*r.panel.scale, reach*r.panel.scale
	lastButOne, last := &r.ranks[r.depth-2], &r.ranks[r.depth-1]
	for i := min(r.panel.count, MaxRun) - 1; i >= 0; i-- {
		bound := r.beyond(lastButOne[i])
		if length < bound {
			bound = length
		}
		// A last place that is vacant, or has overflowed, is past the greatest float32.
		measure, limit := math.Float32frombits(min(last[i]&^tagMask, vacant-1)), bound*(1+margin)+margin
		unsettled <<= 1
		if bound > reach || float64(measure) <= limit*limit {
			unsettled |= 1
		}
	}
	return unsettled
}
