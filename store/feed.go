package store

import (
	"context"
	"math"
	"time"

	"github.com/cpdb/cpdb/internal/live"
)

// A Feed gathers the events of every commit until they are taken. It suits a
// program that both writes and reports: unlike an iterator it is in place once
// it has been returned, and it says which commit it has reached. A Feed is safe
// for concurrent use, and must be closed.
type Feed struct {
	topic      *topic
	generation live.Generation
	ready      chan struct{}

	// The rest is guarded by topic.mu.
	position logPosition
	backlog  int
	fullAt   int64 // the length of the log at which its backlog is full
	idleAt   int64 // the length of the log when it last joined the topic's idle feeds
	// pending is what it has yet to give besides the log from position: its
	// first enters and, once it has ended, its share of the log.
	pending delivery
	err     error // why it has ended
}

// A delivery is the events that one call takes from a feed.
type delivery struct {
	first firstEnters
	runs  [][]logEntry
	seq   uint64 // of the last commit that it covers
}

// firstEnters are the events that a feed starts with.
type firstEnters struct {
	pairs  *live.PairList
	like   Event             // their seq, time and kind
	fields map[string]string // by id; nil if events have none
}

// Follow returns a Feed of the [EventClosest] events of all later commits. The
// context only bounds the call.
func (db *DB) Follow(ctx context.Context) (*Feed, error) {
	return db.follow(ctx, subject{closest: true})
}

// FollowEvents returns a Feed of the events that later commits store, in the order
// and with the cursors of [DB.Events]. The context only bounds the call.
func (db *DB) FollowEvents(ctx context.Context) (*Feed, error) {
	return db.follow(ctx, subject{closest: true, stored: true})
}

func (db *DB) follow(ctx context.Context, wanted subject) (*Feed, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	var f *Feed
	if err := db.update(func(*state) { f = db.topicOf(wanted, nil).newFeed(0) }); err != nil {
		return nil, err
	}
	f.start(firstEnters{}, defaultBacklog)
	return f, nil
}

// FollowWithin returns a Feed of the events of [DB.WatchWithin], with each
// commit's [EventClosest], if any, after its enters. The context only bounds
// the call.
func (db *DB) FollowWithin(ctx context.Context, eps float64, opts ...WatchOption) (*Feed, error) {
	return db.followWithin(ctx, eps, opts, true)
}

// followWithin joins a topic and takes a snapshot at one commit. It then finds
// the first pairs in the snapshot with no lock held, while the log keeps the
// events of later commits.
func (db *DB) followWithin(ctx context.Context, eps float64, opts []WatchOption, closest bool) (*Feed, error) {
	o, err := newWatchOptions(eps, opts)
	if err != nil {
		return nil, err
	}
	m, err := newMatcher(o.conditions)
	if err != nil {
		return nil, err
	}
	if err := db.questions().Prepare(ctx, eps); err != nil {
		return nil, err
	}
	var (
		f          *Feed
		first      firstEnters
		findFields func(*live.PairList) map[string]string
		findPairs  func(context.Context) (*live.PairList, error)
	)
	wanted := subject{closest || o.stored, o.stored, true, live.Rule{Enter: eps, Leave: o.leave}, o.conditions}
	err = db.withTopic(ctx, wanted, m, func(s *state, t *topic) {
		var generation live.Generation
		generation, findPairs = t.watch.Join(s.points.set)
		f = t.newFeed(generation)
		first.like = Event{Seq: s.meta.Seq, Time: time.Unix(0, db.advanceFeedTime(db.now())), Kind: EventEnter}
		findFields = s.beginFields()
	})
	if err != nil {
		return nil, err
	}
	first.pairs, err = findPairs(ctx)
	first.fields = findFields(first.pairs)
	if err != nil {
		f.Close()
		return nil, err
	}
	f.start(first, o.backlog)
	return f, nil
}

// withTopic runs join on the topic of a subject, with mu held. It fills in the
// matcher's excerpts only if there is no such topic yet.
func (db *DB) withTopic(ctx context.Context, wanted subject, m *matcher, join func(*state, *topic)) error {
	var t *topic
	err := db.update(func(s *state) {
		t = db.findTopic(wanted)
		if t != nil {
			join(s, t)
		}
	})
	if err != nil || t != nil {
		return err
	}
	if err := db.attach(ctx, m.asExcerpts()); err != nil {
		return err
	}
	return db.update(func(s *state) { join(s, db.topicOf(wanted, m)) })
}

// newFeed adds a feed at the end of the log. Until it starts, nobody can take
// from it, so its backlog has no limit.
func (t *topic) newFeed(generation live.Generation) *Feed {
	t.mu.Lock()
	defer t.mu.Unlock()
	f := &Feed{
		topic: t, generation: generation, ready: make(chan struct{}, 1),
		position: t.log.end(), backlog: math.MaxInt, fullAt: math.MaxInt64, idleAt: -1,
	}
	t.feeds = append(t.feeds, f)
	t.takeStock()
	f.becomeIdle()
	return f
}

// start gives the feed its first enters, and counts its backlog from now.
func (f *Feed) start(first firstEnters, backlog int) {
	t := f.topic
	t.mu.Lock()
	defer t.mu.Unlock()
	f.pending.first, f.backlog = first, backlog
	f.resetBacklog()
	t.takeStock()
	if first.pairs.Len() > 0 {
		wake(f.ready)
	}
}

func (f *Feed) resetBacklog() {
	length := f.topic.log.length
	f.fullAt = length + min(int64(f.backlog), math.MaxInt64-length)
}

// becomeIdle has the next event wake the feed. Every event empties the topic's
// list of idle feeds, so a feed is on it just if the log has not grown since.
func (f *Feed) becomeIdle() {
	if t := f.topic; f.idleAt != t.log.length {
		f.idleAt, t.idle = t.log.length, append(t.idle, f)
	}
}

// Take returns, without waiting, the events not yet taken of all commits up to
// seq, which is at least that of any commit acknowledged before the call.
//
// An error, such as [ErrSlowWatcher] or [ErrClosed], means that the feed ended
// at seq. Its last events come together with the error.
func (f *Feed) Take() (events []Event, seq uint64, err error) {
	d, err := f.take(make([][]logEntry, 0, 2))
	most := d.first.pairs.Len()
	for _, run := range d.runs {
		most += len(run)
	}
	d.each(f.generation, func(e Event) bool {
		if events == nil {
			events = make([]Event, 0, most)
		}
		events = append(events, e)
		return true
	})
	return events, d.seq, err
}

// take is Take without the copying. It may keep the delivery's runs in scratch.
func (f *Feed) take(scratch [][]logEntry) (delivery, error) {
	t := f.topic
	t.mu.Lock()
	defer t.mu.Unlock()
	d := f.pending
	f.pending = delivery{seq: d.seq}
	if f.err != nil {
		return d, f.err
	}
	d.runs, d.seq = f.position.appendUnread(scratch[:0]), t.seq
	f.position = t.log.end()
	f.resetBacklog()
	f.becomeIdle()
	return d, nil
}

// each yields the events that are for a generation, and reports whether it got through them all.
func (d *delivery) each(generation live.Generation, yield func(Event) bool) bool {
	e := d.first.like
	for i := range d.first.pairs.Len() {
		e.Pair = Pair(d.first.pairs.At(i))
		e.FieldsA, e.FieldsB = d.first.fields[e.A], d.first.fields[e.B]
		if !yield(e) {
			return false
		}
	}
	for _, run := range d.runs {
		for i := range run {
			if run[i].audience.Has(generation) && !yield(run[i].event()) {
				return false
			}
		}
	}
	return true
}

// Ready returns a channel that receives when Take may have events or an error.
func (f *Feed) Ready() <-chan struct{} { return f.ready }

// Close ends the feed. It may be called more than once.
func (f *Feed) Close() {
	f.topic.mu.Lock()
	defer f.topic.mu.Unlock()
	f.topic.endFeeds(func(other *Feed) error {
		if other == f {
			return ErrClosed
		}
		return nil
	})
}

// end stops the feed at the last commit in the log. It keeps its unread entries
// but not its position, which would keep every later page alive.
func (f *Feed) end(err error) {
	f.pending.runs, f.pending.seq = f.position.appendUnread(nil), f.topic.seq
	f.position, f.err = logPosition{}, err
	wake(f.ready)
}
