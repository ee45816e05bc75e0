package join

import (
	"context"
	"iter"
	"math"

	"github.com/cpdb/cpdb/internal/space"
)

// parallelPairs is how many more pairs than k the workers may keep between them.
const parallelPairs = 1 << 20

// fewPoints is how many points a tree joins faster than a sample can help.
const fewPoints = 2048

// KClosest returns the k best pairs in order, or all pairs if there are fewer.
func (j *Join) KClosest(ctx context.Context, k int) ([]space.Pair, error) {
	return j.KClosestWithin(ctx, k, math.Inf(1))
}

// KClosestWithin is KClosest among the pairs within limit. It tries growing
// radii until one has k pairs in it, which the first nearly always has.
func (j *Join) KClosestWithin(ctx context.Context, k int, limit float64) ([]space.Pair, error) {
	k, err := j.pts.ClampK(k)
	if err != nil {
		return nil, err
	}
	if k == 0 {
		return nil, ctx.Err()
	}
	for radius := range j.guesses(ctx, k, limit) {
		best, err := j.bestWithin(ctx, k, radius)
		if err != nil {
			return nil, err
		}
		if best.Full() || radius == limit {
			return best.Sorted(ctx)
		}
	}
	return nil, ctx.Err()
}

// guesses yields growing guesses at a radius with k pairs in it, until ctx ends.
// The last is limit. A guess that is too small wastes a whole join, while one
// that is too large only fills the cells a little more, so each errs upwards.
//
// A sample holds some share of all pairs, so its r-th closest has about r/share
// pairs below it, and surely r. With a million points the share is 1/3,906:
//
//   - For k = 100,000, the sample has about 25.6 of the answer. The cautious
//     rank is 42, with about 164,000 pairs below it. It falls short only if the
//     sample has 42 of the answer, 3 standard deviations too many.
//   - For k = 1, the cautious rank is 1, which is certain but has some 3,900
//     pairs below it. The hopeful rank is 0.067: the first guess is the distance
//     that the sample's trend gives there, with about 260 pairs below it.
func (j *Join) guesses(ctx context.Context, k int, limit float64) iter.Seq[float64] {
	return func(yield func(float64) bool) {
		sample := j.sample()
		share := float64(sample.pts.Pairs()) / float64(j.pts.Pairs())
		hopeful := (hopefulFactor*float64(k) + hopefulSpare) * share
		cautious := min(int(cautiousFactor*float64(k)*share)+cautiousSpare, k)
		for rank := cautious; int64(rank) <= sample.pts.Pairs(); rank = min(rankGrowth*rank, k) {
			pairs, err := sample.KClosestWithin(ctx, max(rank, trendPairs), limit)
			if err != nil {
				return
			}
			if len(pairs) < rank {
				break
			}
			radius := pairs[rank-1].Distance
			if rank == cautious && hopeful < 1 {
				if guess := extrapolate(pairs, hopeful); guess < radius && !yield(guess) {
					return
				}
			}
			if !yield(radius) {
				return
			}
		}
		yield(limit)
	}
}

const (
	// How many of the answer's pairs fall in the sample is about Poisson, with a
	// mean m of k×share. It reaches the cautious rank, 1.5m + 4, with a chance of
	// about 2% at worst, near m = 5, and far less for a smaller or a larger m.
	cautiousFactor, cautiousSpare = 1.5, 4
	// The hopeful guess aims at 4k + 256 pairs. The trend's power, from 32 pairs,
	// is off by about a sixth, which moves that count by a factor of about 3 at a
	// million points. The factor covers this for a large k, and the spare covers
	// it many times over for a small one, at the cost of a few hundred distances.
	hopefulFactor, hopefulSpare = 4, 256
	// rankGrowth is how much higher each retry aims, so that retries are few.
	rankGrowth = 4
)

// trendPairs is how many of a sample's closest pairs show how distance grows with rank.
const trendPairs = 32

// extrapolate returns the distance that the pairs would have at a rank below
// 1, taking distance to be a power of rank (Hill's estimator). For random
// points that power is 1/dimension; on a lattice it is 0.
func extrapolate(pairs []space.Pair, rank float64) float64 {
	if pairs[0].Distance == 0 {
		return 0
	}
	last, count, logs := pairs[len(pairs)-1].Distance, float64(len(pairs)), 0.0
	for _, pair := range pairs {
		logs += math.Log(last / pair.Distance)
	}
	return last * math.Pow(rank/count, logs/count)
}

// sample returns a join over a random share of each set, or over nothing if
// the sets are small.
func (j *Join) sample() *Join {
	var taken []int
	take := func(i int) { taken = append(taken, i) }
	if n, split := j.pts.Len(), j.pts.Split; n > fewPoints {
		if split > 0 {
			take(0) // so that the sample's first set is not empty
			j.draw(1, split, sampleRate(split), take)
		}
		take(split)
		j.draw(split+1, n, sampleRate(n-split), take)
	}
	return j.derived(j.pts.Subset(taken))
}

// bestWithin collects the k best of the pairs within radius.
func (j *Join) bestWithin(ctx context.Context, k int, radius float64) (*space.Best, error) {
	sinks := perWorker(j, func() bestSink { return bestSink{space.NewBest(&j.pts, k)} })
	sinks = sinks[:min(len(sinks), 1+parallelPairs/k)] // each may come to hold k pairs
	if err := run(ctx, j, radius, sinks); err != nil {
		return nil, err
	}
	for _, other := range sinks[1:] {
		sinks[0].best.Merge(other.best)
	}
	return sinks[0].best, nil
}

type bestSink struct{ best *space.Best }

func (s bestSink) wants(i, j int, distance float64) bool { return s.best.Admits(i, j, distance) }

func (s bestSink) take(w *walker, i, j int, distance float64) {
	s.best.Offer(i, j, distance)
	w.shrink(s.best.Bound())
}

// settles passes over subtrees whose best conceivable pair would not be kept.
// This is what keeps a mass of ties, as among coincident points, from being
// enumerated.
func (s bestSink) settles(w *walker, a, b *node) bool {
	least, known := w.commonDistance(a, b)
	if !known && w.ball.Apart(a.Box, b.Box) > w.pts.NearEdge() {
		least = w.pts.LeastDistance(a.Box, b.Box)
	}
	return least > w.radius || !s.best.Admits(int(a.Summary.first), int(b.Summary.first), least)
}
