package tile

import (
	"bytes"
	"math"

	"github.com/cpdb/cpdb/internal/rawbytes"
	"github.com/cpdb/cpdb/internal/tile/spill"
	"github.com/cpdb/cpdb/query"
)

// hasEnough reports whether this task alone has found all the pairs that are wanted.
func (j *joiner) hasEnough() bool {
	return j.Job.Kind == Pairs && j.plan.K > 0 && j.report.Pairs >= int64(j.plan.K)
}

func (j *joiner) listPairs(s *set, eps float64) error {
	for p, err := range query.PairsWithin(j.ctx, s.Points, eps, s.options...) {
		if err != nil || j.hasEnough() {
			return err
		}
		if err := j.writePair(s, p); err != nil {
			return err
		}
	}
	return nil
}

func (j *joiner) writePair(s *set, p query.Pair) error {
	a, b := s.parse(p.I, &j.a), s.parse(s.second+p.J, &j.b)
	if len(j.plan.Sources) == 1 && bytes.Compare(a.id, b.id) > 0 {
		a, b = b, a
	}
	j.report.Pairs++
	j.value = j.appendEnd(j.appendEnd(rawbytes.AppendFloat(j.value[:0], p.Distance), a), b)
	if j.Job.Kind == Pairs {
		return j.out.Add(j.unsorted, j.value)
	}
	j.key = append(spill.AppendKeyText(appendKeyDistance(j.key[:0], p.Distance), a.id), b.id...)
	return j.sorter.Add(j.key, j.value)
}

// appendKeyDistance relies on floats that are not negative sorting as their bits do.
func appendKeyDistance(key []byte, distance float64) []byte {
	return spill.AppendKeyNumber(key, math.Float64bits(distance))
}

// rankPairs writes at least those pairs of a set that may be among the K closest of all.
// No pair of the answer is further apart than the Kth of any one set, so that becomes the bound.
// With balls the bound is a margin between their surfaces, which ranks nothing, and so it stays.
func (j *joiner) rankPairs(s *set) error {
	k, fitting := j.plan.K, int(min(max(j.Limits.answerRoom()/bytesPerPair/threadsPerTask, 1), query.MaxResults))
	if k == 0 || k > fitting && j.plan.Balls {
		return j.listPairs(s, j.bound)
	}
	closest, err := query.KClosest(j.ctx, s.Points, min(k, fitting), append(s.options, query.WithMaxDistance(j.bound))...)
	if err != nil {
		return err
	}
	if len(closest) == fitting && k > fitting {
		return j.rankMany(s, closest[fitting-1].Distance)
	}
	if len(closest) == k && !j.plan.Balls {
		j.bound = closest[k-1].Distance
	}
	for _, p := range closest {
		if err := j.writePair(s, p); err != nil {
			return err
		}
	}
	return nil
}

// rankMany is rankPairs for a K too large to hold. Fewer than K pairs of the set are closer than least.
func (j *joiner) rankMany(s *set, least float64) error {
	if err := j.narrowBound(s, least); err != nil {
		return err
	}
	if j.bound > 0 {
		if err := j.listPairs(s, math.Nextafter(j.bound, 0)); err != nil {
			return err
		}
	}
	return j.listFirstTies(s)
}

// narrowBound lowers the bound, by counting, until few more than K pairs of a set are closer than it.
func (j *joiner) narrowBound(s *set, least float64) error {
	const doubling = 1 << 52 // what the bits of a float gain as it doubles
	k := int64(j.plan.K)
	// The distance of the Kth pair, if there is one, has bits from low to high.
	low, high := math.Float64bits(least), math.Float64bits(j.bound)
	within := int64(-1) // the pairs within high, once they are known to be enough
	for step := uint64(doubling); low < high && (within < 0 || within > k+k/4); step = min(2*step, 1<<62) {
		middle := low + min(step, (high-low)/2)
		n, err := query.CountWithin(j.ctx, s.Points, math.Float64frombits(middle), s.options...)
		switch {
		case err != nil:
			return err
		case n >= k:
			high, within = middle, n
		default:
			low = middle + 1
		}
	}
	j.bound = math.Float64frombits(high)
	return nil
}

// listFirstTies writes the pairs that are right on the bound, but for those that K others of the set come before.
// They may be past counting, as on a lattice. Ties rank by their first end, so only the first points' matter.
func (j *joiner) listFirstTies(s *set) error {
	counts, err := query.CountNeighbors(j.ctx, s.Points, j.bound, s.options...)
	if err != nil {
		return err
	}
	// The first points get a value each, and the rest share 0: a pair's values differ just if it has one of the first.
	values, ends := make([]int, len(s.order)), 0
	for i := 0; i < len(counts) && ends/2 < j.plan.K; i++ {
		values[i], ends = i+1, ends+counts[i]
	}
	for p, err := range query.PairsWithin(j.ctx, s.Points, j.bound, append(s.options, query.Different(values))...) {
		if err == nil && p.Distance == j.bound {
			err = j.writePair(s, p)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
