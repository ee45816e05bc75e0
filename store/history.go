package store

import (
	"context"
	"fmt"
	"iter"
	"sort"
	"strconv"
	"strings"
	"time"

	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/internal/sequence"
)

// An EventKind says what happened to the pair in an [Event].
type EventKind uint8

const (
	// EventClosest means that the closest pair, or its distance, has changed. An
	// empty Pair means that no pair is left.
	EventClosest EventKind = iota + 1
	// EventEnter means that the pair has come within the watched distance.
	EventEnter
	// EventLeave means that the pair has parted, or no longer meets the conditions.
	// If it lost a point, to a delete or to expiry, Distance is the last that it had.
	EventLeave
	// EventStopped means that an alert has grown past its MaxPairs, and makes no
	// more events. The Pair is empty.
	EventStopped
)

// String returns "closest", "enter", "leave" or "stopped".
func (k EventKind) String() string {
	switch k {
	case EventClosest:
		return "closest"
	case EventEnter:
		return "enter"
	case EventLeave:
		return "leave"
	case EventStopped:
		return "stopped"
	}
	return "EventKind(" + strconv.Itoa(int(k)) + ")"
}

// An Event is part of the net effect of one commit.
type Event struct {
	Seq  uint64    // of the commit
	Time time.Time // of the commit; never before an earlier event's, except where the data's clock takes over
	Kind EventKind
	Pair

	// [DB.History] and [DB.Watch] leave the rest empty.

	Alert string // the stored alert that made it, if any
	// Cursor is set by [DB.Events] and [DB.WatchEvents], and on the stored events of
	// [DB.FollowEvents] and [WithStoredEvents].
	Cursor Cursor
	Frame  string // see [Batch.SetFrame]
	// FieldsA and FieldsB are JSON objects of what the two points have under the
	// names of [DB.SetEventFields]. For a point that has gone, it is what it last had.
	FieldsA, FieldsB string
}

// History yields the stored [EventClosest] events with a seq above since, oldest
// first. If any of them is no longer kept it yields only [ErrHistoryGone].
func (db *DB) History(ctx context.Context, since uint64) iter.Seq2[Event, error] {
	return sequence.Of(func(yield func(Event) bool) error {
		var events []dbfile.Event
		err := db.viewHistory(ctx, func(s *state) (err error) {
			events, err = s.eventsAfter(since)
			return err
		})
		if err == nil {
			_, err = yieldEvents(ctx, events, yield)
		}
		return err
	})
}

// Watch is [DB.History] that goes on with each new event, until the context ends
// or the database closes. A commit makes at most one such event, so a consumer
// that resumes from the last seq it handled gets every later event exactly once.
//
// A slow consumer holds nobody up: it reads on from the history, and gets
// [ErrHistoryGone] if it falls behind what is kept. A since that the database
// has not reached is [ErrInvalid]. A restored backup gives out the same seqs for
// other commits, so keep each seq with its [DB.Epoch], and compare before resuming.
// The cursors of [DB.WatchEvents] do that by themselves.
func (db *DB) Watch(ctx context.Context, since uint64) iter.Seq2[Event, error] {
	return sequence.Of(func(yield func(Event) bool) error {
		err := db.viewHistory(ctx, func(s *state) error { return s.checkReached(since) })
		for last, more := since, true; err == nil && more; {
			var events []dbfile.Event
			events, err = db.awaitEvents(ctx, last)
			if err == nil {
				last = events[len(events)-1].Seq
				more, err = yieldEvents(ctx, events, yield)
			}
		}
		return err
	})
}

// awaitEvents returns the events after since, as soon as there are any.
func (db *DB) awaitEvents(ctx context.Context, since uint64) ([]dbfile.Event, error) {
	for {
		db.mu.RLock()
		events, err := db.state.eventsAfter(since)
		closed, newEvents := db.closed, db.newEvents.next()
		db.mu.RUnlock()
		switch {
		case len(events) > 0 || err != nil:
			return events, err
		case closed:
			return nil, ErrClosed
		}
		select {
		case <-newEvents:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func yieldEvents(ctx context.Context, events []dbfile.Event, yield func(Event) bool) (more bool, err error) {
	for _, e := range events {
		if err := ctx.Err(); err != nil || !yield(Event{Seq: e.Seq, Time: time.Unix(0, e.Time), Kind: EventClosest, Pair: Pair(e.Pair)}) {
			return false, err
		}
	}
	return true, nil
}

// viewHistory runs read on the current commit, with its history loaded.
func (db *DB) viewHistory(ctx context.Context, read func(*state) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := db.loadHistory(); err != nil {
		return err
	}
	return db.viewMeta(read)
}

// loadHistory reads the events and the epochs into memory, unless they are there.
func (db *DB) loadHistory() error {
	return db.loadOnce(&db.historyLoaded, func() error {
		events, err := db.file.ReadHistory()
		if err != nil {
			return err
		}
		epochs, err := db.file.ReadEpochs()
		if err != nil {
			return err
		}
		db.mu.Lock()
		defer db.mu.Unlock()
		s := &db.state
		s.history.events, s.history.epochs, s.history.savedEpochs = events, epochs, len(epochs)
		if len(events) > 0 && !s.meta.DataClock { // Format 1 did not store the time of its last commit.
			s.meta.Time = max(s.meta.Time, events[len(events)-1].Time)
		}
		return nil
	})
}

// history holds the events in the window that the metadata describes.
type history struct {
	// An event never changes in place, so a slice of events needs no lock.
	events  []dbfile.Event
	unsaved uint64 // the number of the first event that the file lacks

	epochs      []dbfile.Epoch // oldest first
	savedEpochs int            // how many of them the file has been given
}

// recordClosest adds an event if the closest pair is not the last one recorded.
func (s *state) recordClosest() bool {
	var last live.Pair
	if n := len(s.history.events); n > 0 {
		last = s.history.events[n-1].Pair
	}
	pair := s.meta.Closest
	if pair == last {
		return false
	}
	if pair.A == last.A && pair.B == last.B {
		pair.A, pair.B = last.A, last.B
	} else { // The index's own strings would keep their whole arena alive.
		pair.A, pair.B = strings.Clone(pair.A), strings.Clone(pair.B)
	}
	s.history.events = append(s.history.events, dbfile.Event{Seq: s.meta.Seq, Time: s.meta.Time, Pair: pair})
	s.meta.History.Next++
	s.trimHistory()
	if s.meta.Journal.Begun {
		s.record("", EventClosest, pair)
	}
	return true
}

func (s *state) trimHistory() {
	w := &s.meta.History
	if excess := w.Len() - w.Limit; excess > 0 {
		w.First, w.Since = w.First+uint64(excess), s.history.events[excess-1].Seq
		s.history.events = s.history.events[excess:]
	}
}

func (s *state) eventsAfter(since uint64) ([]dbfile.Event, error) {
	if w := &s.meta.History; since < w.Since {
		return nil, fmt.Errorf("%w: the events after seq %d were asked for, but only the last %d are kept, those after seq %d",
			ErrHistoryGone, since, w.Limit, w.Since)
	}
	events := s.history.events
	return events[sort.Search(len(events), func(i int) bool { return events[i].Seq > since }):], nil
}
