package store

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"maps"
	"math/rand/v2"
	"sync"
	"testing"
	"testing/synctest"
)

// A mustListener gathers an iterator's events in the background.
type mustListener struct {
	mu   sync.Mutex
	seen []string
	err  error
}

func mustListen(events iter.Seq2[Event, error]) *mustListener {
	l := new(mustListener)
	go func() {
		for e, err := range events {
			l.mu.Lock()
			l.err = err
			if err == nil {
				l.seen = append(l.seen, fmt.Sprint(e.Seq, " ", e.Kind, " ", e.Pair))
			}
			l.mu.Unlock()
		}
	}()
	synctest.Wait()
	return l
}

// expect compares what has arrived since the last call, once all else is idle.
func (l *mustListener) expect(t *testing.T, err error, events ...string) {
	t.Helper()
	synctest.Wait()
	l.mu.Lock()
	defer l.mu.Unlock()
	mustEqual(t, "events", l.seen, events)
	mustFail(t, l.err, err)
	l.seen = nil
}

func TestWatchRunsFromHistoryIntoThePresent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := mustOpen(t, mustCreate(t, nil, pt("a", 0), pt("b", 9)), nil)
		mustDo(t, db.Put(pt("b", 5)))
		ctx, cancel := context.WithCancel(t.Context())
		all, later := mustListen(db.Watch(t.Context(), 0)), mustListen(db.Watch(ctx, 2))
		all.expect(t, nil, "1 closest {a b 9}", "2 closest {a b 5}")

		mustDo(t, errors.Join(db.Put(pt("far", 99)), db.Put(pt("c", 4))))
		later.expect(t, nil, "4 closest {b c 1}")
		cancel()
		later.expect(t, context.Canceled)

		mustDo(t, errors.Join(db.Delete("a", "b", "c"), db.Close()))
		all.expect(t, ErrClosed, "4 closest {b c 1}", "5 closest {  0}")
	})
}

func TestWatchThatFallsBehindIsTold(t *testing.T) {
	db := mustOpenMemory(t, &Options{HistoryLimit: 3})
	mustDo(t, db.Put(pt("a", 0), pt("b", 100)))
	var seqs []uint64
	for e, err := range db.Watch(t.Context(), 0) {
		if err != nil {
			mustFail(t, err, ErrHistoryGone)
			break
		}
		seqs = append(seqs, e.Seq)
		for i := range map[uint64]int{1: 3, 4: 4}[e.Seq] { // first what just fits, then one too many
			mustDo(t, db.Put(pt("b", float64(i))))
		}
	}
	mustEqual(t, "seqs", seqs, []uint64{1, 2, 3, 4})
}

func TestWatchWithinAtSeveralDistances(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := mustOpen(t, mustCreate(t, nil, pt("a", 0), pt("b", 4)), nil)
		sharp := mustListen(db.WatchWithin(t.Context(), 3))
		steady := mustListen(db.WatchWithin(t.Context(), 4, WithLeaveDistance(6)))
		for _, x := range []float64{3, 5, 3, 6, 7, 5} {
			mustDo(t, db.Put(pt("b", x)))
		}
		sharp.expect(t, nil, "2 enter {a b 3}", "3 leave {a b 5}", "4 enter {a b 3}", "5 leave {a b 6}")
		mustDo(t, db.Close())
		steady.expect(t, ErrClosed, "1 enter {a b 4}", "6 leave {a b 7}")
	})
}

func TestSlowWatcherGetsWholeCommitsAndThenAnError(t *testing.T) {
	db := mustOpenMemory(t, nil)
	mustDo(t, db.Put(pt("a", 0), pt("b", 0), pt("c", 0), pt("d", 0)))
	feed, err := db.FollowWithin(t.Context(), 1, WithBacklog(5))
	mustDo(t, err)
	mustDo(t, errors.Join(db.Put(pt("d", 9)), db.Put(pt("d", 0)), db.Put(pt("d", 9))))
	events, seq, err := feed.Take()
	mustFail(t, err, ErrSlowWatcher, "commit 3", "5 events")
	if len(events) != 6+3 || seq != 2 || countFeeds(db) != 0 {
		t.Errorf("got %v up to seq %d, and %d feeds are left", events, seq, countFeeds(db))
	}
}

func countFeeds(db *DB) (count int) {
	for _, t := range db.topics {
		count += len(t.feeds)
	}
	return count
}

func TestFollow(t *testing.T) {
	db := mustOpen(t, mustCreate(t, nil, pt("a", 0), pt("b", 4)), nil)
	feed, err := db.Follow(t.Context())
	mustDo(t, err)
	mustDo(t, db.Put(pt("far", 99)))
	events, seq, err := feed.Take()
	if len(events) != 0 || seq != 2 || err != nil || len(feed.Ready()) != 0 {
		t.Errorf("Take = %v, %d, %v", events, seq, err)
	}
	mustDo(t, db.Put(pt("b", 1)))
	<-feed.Ready()
	feed.Close()
	mustDo(t, db.Put(pt("b", 2)))
	events, seq, err = feed.Take()
	mustFail(t, err, ErrClosed)
	mustEqual(t, "events", events, mustGather(t, db.History(t.Context(), 1))[:1])
	mustEqual(t, "seq", seq, 3)
}

// Feeds start while points move. Each one's events must add up to the pairs at the end.
func TestFeedsStartAmidWrites(t *testing.T) {
	const eps = 0.02
	db, ids, rng := mustOpenMemory(t, nil), benchIDs(1000), rand.New(rand.NewPCG(3, 4))
	mustScatter(t, db, ids, nil, rng)
	feeds := make([]*Feed, 12)
	started := make(chan error)
	go func() {
		var errs error
		for i := range feeds {
			var err error
			feeds[i], err = db.FollowWithin(t.Context(), eps)
			errs = errors.Join(errs, err)
		}
		started <- errs
	}()
	for moving := true; moving; {
		mustDo(t, db.Put(pt(ids[rng.IntN(len(ids))], rng.Float64(), rng.Float64())))
		select {
		case err := <-started:
			mustDo(t, err)
			moving = false
		default:
		}
	}
	want := map[[2]string]bool{}
	for _, pair := range mustGather(t, db.PairsWithin(t.Context(), eps)) {
		want[[2]string{pair.A, pair.B}] = true
	}
	for _, feed := range feeds {
		events, _, err := feed.Take()
		mustDo(t, err)
		within := map[[2]string]bool{}
		for _, e := range events {
			switch key := [2]string{e.A, e.B}; {
			case e.Kind == EventEnter && !within[key]:
				within[key] = true
			case e.Kind == EventLeave && within[key]:
				delete(within, key)
			case e.Kind != EventClosest:
				t.Fatalf("%v comes twice in a row", e)
			}
		}
		if !maps.Equal(within, want) {
			t.Fatalf("the events add up to %d pairs, want %d", len(within), len(want))
		}
	}
}
