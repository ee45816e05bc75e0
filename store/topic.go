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
	closest    bool // closest events
	stored     bool // the events of alerts too, and cursors
	pairs      bool // enters and leaves under rule and conditions
	rule       live.Rule
	conditions Conditions
}

func (s subject) equal(other subject) bool {
	return s.closest == other.closest && s.stored == other.stored && s.pairs == other.pairs &&
		s.rule == other.rule && s.conditions.equal(other.conditions)
}

// A topic serves all the feeds of one subject. A commit's events are found once
// and appended to one log, in which each feed has a position, so a write costs
// about the same however many feeds there are.
type topic struct {
	subject  subject
	watch    *live.Watch // nil unless the subject has pairs; guarded by db.mu
	excerpts *excerpts   // for its conditions, or nil; guarded by db.mu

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

// findTopic returns the topic of a subject, or nil if no feed has it. The caller holds mu.
func (db *DB) findTopic(wanted subject) *topic {
	db.dropUnheardTopics()
	for _, t := range db.topics {
		if t.subject.equal(wanted) && (t.watch == nil || t.watch.CanJoin()) {
			return t
		}
	}
	return nil
}

// topicOf is findTopic that makes a new topic if it must. It takes over the
// excerpts of the subject's conditions, which are attached.
func (db *DB) topicOf(wanted subject, m *matcher) *topic {
	if t := db.findTopic(wanted); t != nil {
		if m != nil {
			db.state.points.detach(m.excerpts)
		}
		return t
	}
	t := &topic{subject: wanted, log: newEventLog(), seq: db.state.meta.Seq, checkAt: math.MaxInt64}
	if wanted.pairs {
		t.watch, t.excerpts = live.NewWatch(wanted.rule, m.asValues(), MaxResults), m.asExcerpts()
		db.state.watched = true
	}
	if wanted.stored {
		db.state.journal.wanted = true
	}
	db.topics = append(db.topics, t)
	return t
}

func (db *DB) dropUnheardTopics() {
	db.topics = slices.DeleteFunc(db.topics, func(t *topic) bool {
		unheard := t.unheard()
		if unheard && t.excerpts != nil {
			db.state.points.detach(t.excerpts)
		}
		return unheard
	})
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
	s := &db.state
	db.dropUnheardTopics()
	s.watched, s.journal.wanted = false, false
	for _, t := range db.topics {
		t.publish(s, time.Unix(0, at), closestChanged)
		s.watched, s.journal.wanted = s.watched || t.subject.pairs, s.journal.wanted || t.subject.stored
	}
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
	var ofAlerts []Event
	if t.subject.stored {
		ofAlerts = s.journal.forFeeds
	}
	count, closest := len(crossings)+len(ofAlerts), t.subject.closest && closestChanged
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
	event := func(kind EventKind, pair live.Pair) Event {
		return Event{
			Seq: t.seq, Time: at, Kind: kind, Pair: Pair(pair),
			Frame: s.journal.frame, FieldsA: s.fieldsOf(pair.A), FieldsB: s.fieldsOf(pair.B),
		}
	}
	for _, c := range crossings {
		t.log.append(new(event(kindOf(c), c.Pair)), c.For)
	}
	for i := range ofAlerts {
		t.log.append(&ofAlerts[i], live.Everyone)
	}
	if closest {
		e := event(EventClosest, s.meta.Closest)
		if t.subject.stored && !s.hidesExpired {
			e.Time, e.Cursor = time.Unix(0, s.meta.Time), s.lastCursor()
		}
		t.log.append(&e, live.Everyone)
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
