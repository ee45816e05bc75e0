package live

import (
	"math"

	"github.com/cpdb/cpdb/internal/join"
	"github.com/cpdb/cpdb/internal/space"
)

// A pointsCopy is what an index or a tree is built from: an index that has only
// its points so far, and the sites that they are known to form.
type pointsCopy struct {
	*index
	members []member // in order
	leaders []uint32 // set by census
}

// beginPointsCopy is beginCopy for a pointsCopy.
func (x *index) beginPointsCopy(spare int) (finish func() *pointsCopy) {
	// The B-tree copies itself lazily too. Going through it compares no ids.
	sp, kind, ids, members, finishCopy := x.space, x.kind, x.cloneChunks(), x.sites.members.Copy(), x.beginCopy(spare)
	return func() *pointsCopy {
		points := finishCopy()
		ids.idRefs = points.idRefs
		return &pointsCopy{index: newIndex(sp, kind, ids, points.coords), members: members.Items()}
	}
}

// A census is the site leaders, and a join whose point i is in leaders[i].
type census struct {
	*pointsCopy
	join *join.Join
	gaps join.Gaps // nil unless surveyed, and for few places
}

func (p *pointsCopy) census(seed uint64) census {
	p.leaders = leadersOf(p.Len(), p.members)
	coords := p.coords
	if len(p.leaders) < p.Len() {
		coords = make([]float64, 0, len(p.leaders)*p.space.Dim)
		for _, slot := range p.leaders {
			coords = append(coords, p.at(slot)...)
		}
	}
	return census{pointsCopy: p, join: join.New(space.Points{Space: p.space, Coords: coords}, join.Config{Seed: seed})}
}

// survey takes a census with its gaps, enough for the reach of a rank.
func (p *pointsCopy) survey(seed uint64, rank int) census {
	c := p.census(seed)
	if len(c.leaders) > maxPlacesWithoutGrid {
		c.gaps = c.join.Survey(max(rank, tooLongRank))
	}
	return c
}

// reach returns the gap of the given rank, unless that is so far below the
// rest that it lies inside a crowd, which the tree serves and which may soon go.
// Half the gap at tooLongRank leaves enough candidates outside any crowd for the
// heap to stay above its low mark, in up to three dimensions.
func (c *census) reach(rank int) float64 {
	if c.gaps == nil {
		return math.Inf(1)
	}
	return max(c.gaps.Rank(rank), c.gaps.Rank(tooLongRank)/2)
}
