package live

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/cpdb/cpdb/internal/join"
	"github.com/cpdb/cpdb/internal/space"
)

// A Snapshot is an immutable copy of some points, for questions that are
// answered while the set goes on changing.
type Snapshot struct {
	idList
	pts space.Points
}

// A BegunSnapshot returns a snapshot of the set as it was when that was begun. It
// must be called once, and need not hold the set: it does the copying.
type BegunSnapshot func() *Snapshot

// beginSnapshotOf begins a snapshot of the points that copyPoints returns.
func (s *Set) beginSnapshotOf(copyPoints func() block) BegunSnapshot {
	sp, chunks := s.space, slices.Clone(s.chunks)
	return func() *Snapshot {
		points := copyPoints()
		snap := &Snapshot{idList: idList{chunks, points.idRefs}}
		snap.pts = space.Points{Space: sp, Coords: points.coords, Less: snap.less}
		return snap
	}
}

// BeginSnapshot begins to copy every point, in slot order. It takes next to no time.
func (s *Set) BeginSnapshot() BegunSnapshot { return s.beginSnapshotOf(s.beginCopy(0)) }

// Snapshot is BeginSnapshot for a caller that can hold the set throughout.
func (s *Set) Snapshot() *Snapshot { return s.BeginSnapshot()() }

// beginSnapshotWithin copies at least the points that have another within eps.
func (s *Set) beginSnapshotWithin(eps float64) BegunSnapshot {
	if eps > s.reach.Radius {
		return s.BeginSnapshot()
	}
	var pairs []space.Pair
	s.candidates.walk(func(pair space.Pair) bool {
		if pair.Distance > eps || len(pairs) > s.maxFollowedPairs() {
			return false
		}
		pairs = append(pairs, pair)
		return true
	})
	return s.snapshotAround(pairs, eps, s.Len())
}

// beginSnapshotClosest copies at least the points of the k closest pairs.
func (s *Set) beginSnapshotClosest(k int) BegunSnapshot {
	// Both ends of a pair may hold it, so it takes 2k candidates to be sure of k pairs.
	if k < 1 || k > min(len(s.candidates.heap), s.maxFollowedPairs())/2 {
		return s.BeginSnapshot()
	}
	best := space.NewBest(&s.order, 2*k)
	s.candidates.walk(func(pair space.Pair) bool { return best.Offer(pair.I, pair.J, pair.Distance) })
	return s.snapshotAround(best.Pairs(), best.Bound(), k+1)
}

// maxFollowedPairs is how many candidates can be followed up for under half the cost of a join of all points.
func (s *Set) maxFollowedPairs() int { return s.Len()/256 + maxPlacesWithoutGrid }

// snapshotAround copies the sites within radius of the ends of some
// candidates, up to perSite points of each. By the invariant they include both
// ends of every pair that ranks no later than all the other candidates.
func (s *Set) snapshotAround(pairs []space.Pair, radius float64, perSite int) BegunSnapshot {
	if len(pairs) > s.maxFollowedPairs() {
		return s.BeginSnapshot()
	}
	var (
		leaders []uint32
		pr      probe
	)
	scope, budget := s.space.Scope(radius), 32*s.maxFollowedPairs()
	for _, pair := range pairs {
		for _, coords := range [][]float64{s.Coords(pair.I), s.Coords(pair.J)} {
			budget -= s.searchNear(s.aim(&pr, coords, &scope), &scope.Ball, func(leader treeKey, distance float64) bool {
				if distance <= radius {
					leaders = append(leaders, leader.slot)
				}
				return true
			})
		}
		if budget < 0 {
			return s.BeginSnapshot()
		}
	}
	slices.Sort(leaders)
	var idRefs []idRef
	var coords []float64
	for _, leader := range slices.Compact(leaders) {
		end := len(idRefs) + perSite
		s.sites.each(leader, func(slot uint32) bool {
			idRefs, coords = append(idRefs, s.idRefs[slot]), append(coords, s.at(slot)...)
			return len(idRefs) < end
		})
	}
	return s.beginSnapshotOf(func() block { return block{idRefs, coords} })
}

// Coords returns the coordinates of point i, which are the snapshot's own.
func (s *Snapshot) Coords(i int) []float64 { return slices.Clip(s.pts.At(i)) }

func (s *Snapshot) join() *join.Join { return join.New(s.pts, join.Config{Seed: rand.Uint64()}) }

// Closest finds the closest pair afresh. It returns the zero value if there is none.
func (s *Snapshot) Closest(ctx context.Context) (Pair, error) {
	found, err := s.join().KClosest(ctx, 1)
	if len(found) == 0 {
		return Pair{}, err
	}
	return s.pair(found[0]), nil
}

// scan visits every point, until visit fails or the context ends.
func (s *Snapshot) scan(ctx context.Context, visit func(i int, coords []float64) error) error {
	const pointsPerCheck = 4096
	for i := range s.Len() {
		if i%pointsPerCheck == 0 && ctx.Err() != nil {
			break
		}
		if err := visit(i, s.pts.At(i)); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (s *Snapshot) idsOf(points []int) []string {
	ids := make([]string, len(points))
	for i, point := range points {
		ids[i] = s.ID(point)
	}
	return ids
}
