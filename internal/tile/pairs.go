package tile

import (
	"bytes"
	"fmt"
	"math"

	"github.com/cpdb/cpdb/internal/rawbytes"
	"github.com/cpdb/cpdb/internal/tile/spill"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/query"
)

// hasEnough reports whether this task alone has found all the pairs that are wanted.
func (j *joiner) hasEnough() bool {
	return j.Job.Kind == Pairs && j.plan.K > 0 && j.report.Pairs >= int64(j.plan.K)
}

func (j *joiner) listPairs(s *set) error {
	for p, err := range query.PairsWithin(j.ctx, s.Points, j.bound, s.options...) {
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
		return j.listPairs(s)
	}
	closest, err := query.KClosest(j.ctx, s.Points, min(k, fitting), append(s.options, query.WithMaxDistance(j.bound))...)
	if err != nil {
		return err
	}
	if len(closest) == fitting && k > fitting {
		if err := j.narrowBound(s, closest[fitting-1].Distance); err != nil {
			return err
		}
		return j.listPairs(s)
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

// narrowBound is for a K too large to hold. By counting, it lowers the bound until
// few more than K pairs of a set are within it. Fewer than K are closer than least.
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
	return j.checkTies(s)
}

// checkTies refuses to write out a crowd of pairs of which K are only a sliver.
func (j *joiner) checkTies(s *set) error {
	const mostTimes, harmless = 16, 1 << 20
	n, err := query.CountWithin(j.ctx, s.Points, j.bound, s.options...)
	if err == nil && n > harmless && n/mostTimes > int64(j.plan.K) {
		return &InputError{NoSource, fmt.Errorf("%s or more are at most %s apart, and choosing %d of them needs a larger --memory",
			units.Count(n, "pair"), units.Format(j.bound, j.plan.space.Metric), j.plan.K)}
	}
	return err
}
