package store

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/cpdb/cpdb/internal/live"
)

// A subject is what a feed wants to hear of.
type subject struct {
	closest bool // closest events
	pairs   bool // enters and leaves under rule
	rule    live.Rule
}

// A topic serves all the feeds of one subject. A commit's events are found once
// and appended to one log, in which each feed has a position, so a write costs
// about the same however many feeds there are.
type topic struct {
	subject subject
	watch   *live.Watch // nil unless the subject has pairs; guarded by db.mu

	// mu guards the rest, and the feeds. It is taken after db.mu.
	mu    sync.Mutex
	log   eventLog
	seq   uint64 // of the last commit in the log
	feeds []*Feed
	idle  []*Feed // those that have taken everything, and are woken by the next event
	// No feed is full until the log is longer than checkAt, and none has room
	// for more than mostBacklog events. They spare a commit a look at each feed.
	checkAt     int64
	mostBacklog int
}

// topicOf returns the topic of a subject, which is new if no feed has it. The
// caller holds mu.
func (db *DB) topicOf(wanted subject) *topic {
	db.topics = slices.DeleteFunc(db.topics, (*topic).unheard)
	for _, t := range db.topics {
		if t.subject == wanted && (t.watch == nil || t.watch.CanJoin()) {
			return t
		}
	}
	t := &topic{subject: wanted, log: newEventLog(), seq: db.state.meta.Seq, checkAt: math.MaxInt64}
	if wanted.pairs {
		t.watch = live.NewWatch(wanted.rule)
		db.state.watched = true
	}
	db.topics = append(db.topics, t)
	return t
}

func (t *topic) unheard() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return len(t.feeds) == 0
}

// publish shows readers and feeds the commit just applied. The caller holds mu.
func (db *DB) publish(at int64, closestChanged bool) {
	db.publishSummary()
	db.settleLater()
	if len(db.topics) == 0 && !db.state.watched {
		return
	}
	s := &db.state
	db.topics = slices.DeleteFunc(db.topics, (*topic).unheard)
	for _, t := range db.topics {
		t.publish(s, time.Unix(0, at), closestChanged)
	}
	s.watched = slices.ContainsFunc(db.topics, func(t *topic) bool { return t.subject.pairs })
	s.points.set.RecordChanges(false)
}

// stopPublishing tells readers and feeds that the database has closed. The
// caller holds mu.
func (db *DB) stopPublishing() {
	db.summary.Store(nil)
	for _, t := range db.topics {
		t.mu.Lock()
		t.endFeeds(func(*Feed) error { return ErrClosed })
		t.mu.Unlock()
	}
	db.topics = nil
}

// publish gives each feed all of a commit's events, or ends it with none.
func (t *topic) publish(s *state, at time.Time, closestChanged bool) {
	var crossings []live.Crossing
	var err error
	if t.watch != nil {
		t.mu.Lock()
		limit := t.mostBacklog
		t.mu.Unlock()
		crossings, err = t.watch.Update(s.points.set, limit)
	}
	count, closest := len(crossings), t.subject.closest && closestChanged
	if closest {
		count++
	}

	t.mu.Lock()
	defer t.mu.Unlock()
	t.excuse(crossings)
	if length := t.log.length + int64(count); err != nil || length > t.checkAt {
		t.endFeeds(func(f *Feed) error {
			if errors.Is(err, live.ErrTooManyCrossings) || err == nil && length > f.fullAt {
				return fmt.Errorf("%w: commit %d would take it past its backlog of %d events", ErrSlowWatcher, s.meta.Seq, f.backlog)
			}
			return err
		})
	}
	t.seq = s.meta.Seq
	if count == 0 || len(t.feeds) == 0 {
		return
	}
	for _, c := range crossings {
		kind := EventLeave
		if c.Enters {
			kind = EventEnter
		}
		t.log.append(Event{t.seq, at, kind, Pair(c.Pair)}, c.For)
	}
	if closest {
		t.log.append(Event{t.seq, at, EventClosest, Pair(s.meta.Closest)}, live.Everyone)
	}
	t.wakeIdle()
}

// excuse keeps the crossings that are not for a feed from filling its backlog.
func (t *topic) excuse(crossings []live.Crossing) {
	for i := range crossings {
		if audience := crossings[i].For; audience != live.Everyone {
			for _, f := range t.feeds {
				if !audience.Has(f.generation) && f.fullAt < math.MaxInt64 {
					f.fullAt++
				}
			}
		}
	}
}

// endFeeds ends each feed for which reason returns an error, and takes stock of the rest.
func (t *topic) endFeeds(reason func(*Feed) error) {
	for _, f := range t.feeds {
		if err := reason(f); err != nil {
			f.end(err)
		}
	}
	ended := func(f *Feed) bool { return f.err != nil }
	t.feeds, t.idle = slices.DeleteFunc(t.feeds, ended), slices.DeleteFunc(t.idle, ended)
	t.takeStock()
}

// takeStock sets checkAt and mostBacklog.
func (t *topic) takeStock() {
	t.checkAt, t.mostBacklog = math.MaxInt64, 0
	for _, f := range t.feeds {
		t.checkAt, t.mostBacklog = min(t.checkAt, f.fullAt), max(t.mostBacklog, f.backlog)
	}
}

// wakeIdle tells the idle feeds that there are events. Waking a goroutine costs
// a good part of a write, so more than a few are left to a goroutine of their own.
func (t *topic) wakeIdle() {
	const few = 4
	if len(t.idle) <= few {
		wakeAll(t.idle)
		clear(t.idle)
		t.idle = t.idle[:0]
		return
	}
	go wakeAll(t.idle)
	t.idle = nil
}

func wakeAll(feeds []*Feed) {
	for _, f := range feeds {
		wake(f.ready)
	}
}
