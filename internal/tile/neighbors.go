package tile

import (
	"encoding/binary"
	"math"

	"github.com/cpdb/cpdb/internal/rawbytes"
	"github.com/cpdb/cpdb/internal/tile/spill"
	"github.com/cpdb/cpdb/query"
)

// Each join that a point is in adds to what is known of it. The keys start with its ordinal,
// so that the merge brings those together, in row order. Its own block always says something.

// alone is the distance in the record of a point that has no partner in its block. It sorts last.
var alone = math.Inf(1)

func (j *joiner) findNearest(s *set) error {
	pairs, err := query.Nearest(j.ctx, s.Points, j.plan.K, append(s.options, query.WithMaxDistance(j.bound))...)
	for i := 0; i < s.firstLen() && err == nil; i++ {
		if j.step == joinStep && (len(pairs) == 0 || pairs[0].I != i) {
			err = j.writeNeighbor(s.parse(i, &j.a), new(point), alone)
		}
		for ; len(pairs) > 0 && pairs[0].I == i && err == nil; pairs = pairs[1:] {
			err = j.writeNeighbor(s.parse(i, &j.a), s.parse(s.second+pairs[0].J, &j.b), pairs[0].Distance)
		}
	}
	return err
}

func (j *joiner) writeNeighbor(a, b *point, distance float64) error {
	j.key = append(appendKeyDistance(spill.AppendKeyNumber(j.key[:0], uint64(j.plan.ordinal(a))), distance), b.id...)
	j.value = j.appendEnd(j.appendEnd(rawbytes.AppendFloat(j.value[:0], distance), a), b)
	return j.sorter.Add(j.key, j.value)
}

func (j *joiner) countNeighbors(s *set) error {
	counts, err := query.CountNeighbors(j.ctx, s.Points, j.bound, s.options...)
	if err != nil {
		return err
	}
	for i, count := range counts {
		if count == 0 && j.step != joinStep {
			continue
		}
		p := s.parse(i, &j.a)
		j.key = spill.AppendKeyNumber(j.key[:0], uint64(j.plan.ordinal(p)))
		j.value = j.appendEnd(binary.AppendUvarint(j.value[:0], uint64(count)), p)
		if err := j.sorter.Add(j.key, j.value); err != nil {
			return err
		}
	}
	return nil
}
