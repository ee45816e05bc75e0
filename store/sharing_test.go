package store

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync"
	"testing"
	"testing/synctest"
	"weak"
)

func TestTheSummaryWaitsForNoLock(t *testing.T) {
	db := mustOpenMemory(t, nil)
	mustDo(t, db.Put(pt("a", 0), pt("b", 1)))
	db.mu.Lock() // as a writer does that is queued behind a slow reader
	defer db.mu.Unlock()
	closest, err := db.Closest()
	mustDo(t, err)
	closer, ok, err := db.CloserThan(2)
	mustDo(t, err)
	mustEqual(t, "answers", fmt.Sprint(closest, closer, ok, db.Len()), "{a b 1} {a b 1} true 2")
}

func mustFollowWithinOne(t *testing.T, db *DB, opts ...WatchOption) *Feed {
	t.Helper()
	feed, err := db.FollowWithin(t.Context(), 1, opts...)
	mustDo(t, err)
	return feed
}

// mustTake returns the enters and leaves that a feed has.
func mustTake(t *testing.T, feed *Feed) (crossings []string) {
	t.Helper()
	events, _, err := feed.Take()
	mustDo(t, err)
	for _, e := range events {
		if e.Kind != EventClosest {
			crossings = append(crossings, fmt.Sprint(e.Seq, " ", e.Kind, " ", e.Pair))
		}
	}
	return crossings
}

func TestWatchersOfOneDistanceShareTheirWork(t *testing.T) {
	const watchers = 200
	synctest.Test(t, func(t *testing.T) {
		db := mustOpenMemory(t, nil)
		mustDo(t, db.Put(pt("a", 0), pt("b", 9)))
		listeners := make([]*mustListener, watchers)
		for i := range listeners {
			listeners[i] = mustListen(db.WatchWithin(t.Context(), 1))
		}
		mustDo(t, errors.Join(db.Put(pt("b", 1)), db.Put(pt("b", 2))))
		for _, l := range listeners {
			l.expect(t, nil, "2 enter {a b 1}", "3 leave {a b 2}")
		}
		if len(db.topics) != 1 || db.topics[0].log.length != 2 {
			t.Errorf("%d topics, the first with %d events; want 1 with 2", len(db.topics), db.topics[0].log.length)
		}
		mustDo(t, db.Close())
	})
}

// The two feeds share a watch, in which the pairs linger when the second joins.
func TestALateWatcherKnowsOnlyThePairsThatItSawEnter(t *testing.T) {
	db := mustOpenMemory(t, nil)
	mustDo(t, db.Put(pt("a", 0), pt("b", 1), pt("c", 50), pt("d", 51), pt("x", 100), pt("y", 100)))
	early := mustFollowWithinOne(t, db, WithLeaveDistance(5))
	mustDo(t, db.Put(pt("b", 3), pt("d", 53)))
	late := mustFollowWithinOne(t, db, WithLeaveDistance(5), WithBacklog(2))
	mustDo(t, errors.Join(db.Put(pt("b", 9)), db.Put(pt("d", 51)), db.Put(pt("d", 59))))
	mustEqual(t, "topics", len(db.topics), 1)
	mustEqual(t, "early", mustTake(t, early),
		[]string{"1 enter {x y 0}", "1 enter {a b 1}", "1 enter {c d 1}", "3 leave {a b 9}", "5 leave {c d 9}"})
	mustEqual(t, "late", mustTake(t, late), []string{"2 enter {x y 0}", "4 enter {c d 1}", "5 leave {c d 9}"})
}

// A hookedContext calls a function whenever it is asked whether it has ended.
type hookedContext struct {
	context.Context
	hook func()
}

func (c hookedContext) Err() error {
	c.hook()
	return c.Context.Err()
}

func TestWritesGoOnWhileAFeedFindsItsFirstPairs(t *testing.T) {
	db := mustOpenMemory(t, nil)
	mustDo(t, db.Put(pt("a", 0), pt("b", 1)))
	var once sync.Once
	ctx := hookedContext{t.Context(), func() {
		if countFeeds(db) > 0 {
			once.Do(func() { mustDo(t, errors.Join(db.Put(pt("b", 5)), db.Put(pt("c", 6)))) })
		}
	}}
	feed, err := db.FollowWithin(ctx, 1, WithBacklog(1))
	mustDo(t, err)
	mustEqual(t, "events", mustTake(t, feed), []string{"1 enter {a b 1}", "2 leave {a b 5}", "3 enter {b c 1}"})
}

func TestAWatchedPairTakesLittleMemory(t *testing.T) {
	const n, eps = 10_000, 0.03
	db := mustOpenMemory(t, nil)
	mustScatter(t, db, benchIDs(n), nil, rand.New(rand.NewPCG(1, 2)))
	pairs, err := db.CountWithin(t.Context(), eps)
	mustDo(t, errors.Join(err, db.questions().Prepare(t.Context(), eps)))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	mustDo(t, mustStart(db.WatchWithin(t.Context(), eps)))
	runtime.ReadMemStats(&after)
	if perPair := (after.TotalAlloc - before.TotalAlloc) / uint64(pairs); perPair > 64 {
		t.Errorf("starting to watch %d pairs allocated %d bytes for each", pairs, perPair)
	}
}

func TestAFeedThatHasEndedKeepsNoLaterEvents(t *testing.T) {
	db := mustOpenMemory(t, nil)
	mustDo(t, db.Put(pt("a", 0), pt("b", 9)))
	stalled, reading := mustFollowWithinOne(t, db, WithBacklog(4)), mustFollowWithinOne(t, db)
	flicker := func() {
		for i := range logPageSize {
			mustDo(t, db.Put(pt("b", float64(1+i%2))))
		}
		mustTake(t, reading)
	}
	flicker()
	page := weak.Make(db.topics[0].log.last)
	flicker()
	runtime.GC()
	if page.Value() != nil {
		t.Error("a page of the log that nobody can read is kept")
	}
	events, seq, err := stalled.Take()
	mustFail(t, err, ErrSlowWatcher)
	mustEqual(t, "events and seq", fmt.Sprint(len(events), seq), "4 3")
}

func TestAnIdleDatabaseSwitchesToItsRebuiltIndex(t *testing.T) {
	const n = 40_000
	synctest.Test(t, func(t *testing.T) {
		db, ids := mustOpenMemory(t, nil), benchIDs(n)
		mustScatter(t, db, ids, nil, rand.New(rand.NewPCG(1, 2)))
		synctest.Wait()
		before := mustStats(t, db).Rebuilds
		for started := false; !started; {
			closest, err := db.Closest()
			mustDo(t, errors.Join(err, db.Delete(closest.A)))
			mustDo(t, db.view(func(s *state) error {
				_, rebuilds := s.indexStats()
				started = s.points.set.Pending() != nil || rebuilds > before
				return nil
			}))
		}
		synctest.Wait()
		mustEqual(t, "rebuilds", mustStats(t, db).Rebuilds, before+1)
	})
}
