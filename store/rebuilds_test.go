package store

import (
	"errors"
	"math"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
)

// The database is large enough for rebuilds, trees and copies to be made while
// the writes go on. The writer always puts two points together, which no reader
// may see apart.
func TestReadersSeeWholeCommitsAcrossRebuilds(t *testing.T) {
	const n, eps = 24_000, 0.003
	ctx, db, rng := t.Context(), mustOpenMemory(t, nil), rand.New(rand.NewPCG(5, 6))
	mustScatter(t, db, benchIDs(n), nil, rng)
	putTwins := func(x float64) error { return db.Put(pt("left", x, 2), pt("right", x+1, 2)) }
	mustDo(t, putTwins(0))
	feed, err := db.FollowWithin(ctx, eps)
	mustDo(t, err)
	before := mustStats(t, db).Rebuilds

	var done atomic.Bool
	var readers sync.WaitGroup
	defer readers.Wait()
	defer done.Store(true)
	for _, k := range []int{2, n} { // from the tree, and from a copy
		readers.Go(func() {
			for !done.Load() {
				found, err := db.Nearest(ctx, []float64{0, 1e3}, k)
				if err != nil || found[0].ID != "left" {
					t.Errorf("Nearest found %d points: %v", len(found), err)
					return
				}
				x := math.Round(math.Sqrt(found[0].Distance*found[0].Distance - 998*998))
				if want := math.Hypot(x+1, 998); found[1].ID != "right" || math.Abs(found[1].Distance-want) > 1e-9 {
					t.Errorf("the twins are seen as %v", found[:2])
					return
				}
			}
		})
	}
	for i := 0; mustStats(t, db).Rebuilds < before+2; i++ {
		closest, err := db.Closest()
		mustDo(t, errors.Join(err, db.Delete(closest.A), putTwins(float64(i%8))))
	}
	mustDo(t, errors.Join(db.Compact(ctx), db.Check(ctx)))

	events, _, err := feed.Take()
	mustDo(t, err)
	var within int64
	for _, e := range events {
		within += map[EventKind]int64{EventEnter: 1, EventLeave: -1}[e.Kind]
	}
	want, err := db.CountWithin(ctx, eps)
	mustDo(t, err)
	mustEqual(t, "pairs by the feed", within, want)
}
