package store

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/cpdb/cpdb/internal/live"
)

// A Feed gathers the events of every commit until they are taken. It suits a
// program that both writes and reports: unlike an iterator it is in place once
// it has been returned, and it says which commit it has reached. A Feed is safe
// for concurrent use, and must be closed.
type Feed struct {
	db      *DB
	closest bool // whether it wants closest events
	ready   chan struct{}

	// These are guarded by db.mu.
	near     *proximity // nil if it wants no enters and leaves
	starting bool       // its first pairs are still being found
	missed   []string   // the ids touched meanwhile

	mu      sync.Mutex
	events  []Event
	backlog int
	seq     uint64
	first   int // how many of events are the enters that it started with
	err     error
}

// Follow returns a Feed of the [EventClosest] events of all later commits. The
// context only bounds the call.
func (db *DB) Follow(ctx context.Context) (*Feed, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	f := db.newFeed(true, defaultBacklog)
	if err := db.update(func(s *state) { f.seq, db.feeds = s.meta.Seq, append(db.feeds, f) }); err != nil {
		return nil, err
	}
	return f, nil
}

// FollowWithin returns a Feed of the events of [DB.WatchWithin], with each
// commit's [EventClosest], if any, after its enters. The context only bounds
// the call.
func (db *DB) FollowWithin(ctx context.Context, eps float64, opts ...WatchOption) (*Feed, error) {
	return db.followWithin(ctx, eps, opts, true)
}

func (db *DB) newFeed(closest bool, backlog int) *Feed {
	return &Feed{db: db, closest: closest, backlog: backlog, ready: make(chan struct{}, 1)}
}

// followWithin finds the first pairs in a snapshot, with no lock held, and then
// catches up on the points that were touched meanwhile.
func (db *DB) followWithin(ctx context.Context, eps float64, opts []WatchOption, closest bool) (*Feed, error) {
	o, err := newWatchOptions(eps, opts)
	if err == nil {
		err = db.load()
	}
	if err != nil {
		return nil, err
	}
	f := db.newFeed(closest, o.backlog)
	var snapshot *live.Snapshot
	err = db.update(func(s *state) {
		snapshot, f.starting, db.feeds = s.points.set.SnapshotWithin(eps), true, append(db.feeds, f)
	})
	if err != nil {
		return nil, err
	}
	near, err := newProximity(ctx, snapshot, eps)
	if err == nil {
		err = f.start(near, o.leave)
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func (f *Feed) start(near *proximity, leave float64) error {
	var pairs []live.Pair
	var seq uint64
	var fits bool
	err := f.db.update(func(s *state) {
		fits = near.update(s.points, f.missed, MaxResults)
		near.leave, pairs, seq = leave, near.pairs(), s.meta.Seq
		f.near, f.starting, f.missed, f.seq = near, false, nil, seq
	})
	if err != nil {
		return err
	}
	if !fits {
		return errTooManyPairs
	}
	enters := appendEvents(nil, Event{Seq: seq, Time: timeOf(f.db.now()), Kind: EventEnter}, pairs)
	f.mu.Lock()
	defer f.mu.Unlock()
	f.events, f.first = append(enters, f.events...), len(enters)
	if f.first > 0 {
		wake(f.ready)
	}
	return nil
}

// Take returns, without waiting, the events not yet taken of all commits up to
// seq, which is at least that of any commit acknowledged before the call.
//
// An error, such as [ErrSlowWatcher] or [ErrClosed], means that the feed ended
// at seq. Its last events come together with the error.
func (f *Feed) Take() (events []Event, seq uint64, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	events, f.events, f.first = f.events, nil, 0
	return events, f.seq, f.err
}

// Ready returns a channel that receives when Take may have events or an error.
func (f *Feed) Ready() <-chan struct{} { return f.ready }

// Close ends the feed. It may be called more than once.
func (f *Feed) Close() {
	db := f.db
	db.mu.Lock()
	defer db.mu.Unlock()
	db.feeds = slices.DeleteFunc(db.feeds, func(other *Feed) bool { return other == f })
	f.end(ErrClosed)
}

// end stops the feed, unless it has stopped. The caller holds db.mu.
func (f *Feed) end(err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.near, f.missed = nil, nil
	if f.err == nil {
		f.err = err
		wake(f.ready)
	}
}

// publish gives every feed the events of the commit just applied. The caller
// holds mu.
func (db *DB) publish(at int64, closestChanged bool) {
	s := &db.state
	db.feeds = slices.DeleteFunc(db.feeds, func(f *Feed) bool {
		err := f.receive(s, time.Unix(0, at), closestChanged)
		if err != nil {
			f.end(err)
		}
		return err != nil
	})
	s.touched = emptied(s.touched)
}

// emptied readies a scratch slice for reuse, and lets a big one go.
func emptied[T any](scratch []T) []T {
	if cap(scratch) > 4096 {
		return nil
	}
	clear(scratch)
	return scratch[:0]
}

// receive queues all of a commit's events or none.
func (f *Feed) receive(s *state, at time.Time, closestChanged bool) error {
	if f.starting {
		f.missed = append(f.missed, s.touched...)
		return nil
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	queued, closest := len(f.events), f.closest && closestChanged
	room := f.backlog - (queued - f.first)
	if closest {
		room--
	}
	if room < 0 || f.near != nil && !f.near.update(s.points, s.touched, room) {
		if f.near != nil && f.near.count > MaxResults {
			return errTooManyPairs
		}
		return fmt.Errorf("%w: commit %d would take it past its backlog of %d events", ErrSlowWatcher, s.meta.Seq, f.backlog)
	}
	f.seq = s.meta.Seq
	if f.near != nil {
		f.events = appendEvents(f.events, Event{Seq: f.seq, Time: at, Kind: EventLeave}, f.near.left)
		f.events = appendEvents(f.events, Event{Seq: f.seq, Time: at, Kind: EventEnter}, f.near.entered)
	}
	if closest {
		f.events = append(f.events, Event{f.seq, at, EventClosest, Pair(s.meta.Closest)})
	}
	if len(f.events) > queued {
		wake(f.ready)
	}
	return nil
}

// appendEvents sorts pairs and appends an event like e for each.
func appendEvents(events []Event, e Event, pairs []live.Pair) []Event {
	slices.SortFunc(pairs, comparePairs)
	for _, pair := range pairs {
		e.Pair = Pair(pair)
		events = append(events, e)
	}
	return events
}
