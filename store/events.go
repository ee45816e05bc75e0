package store

import (
	"context"
	"iter"
	"math"

	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/sequence"
)

// Events yields the stored events that follow a cursor, oldest first, up to the
// commit at which the loop begins. They are those of one alert or, for the name "",
// those of all alerts and the closest ones. Within a commit, alerts come in order
// of name, each with its leaves and then its enters, and [EventClosest] comes last.
//
// A consumer that resumes from the cursor of the last event it handled gets every
// later event exactly once. Otherwise it gets an error: [ErrOtherDatabase],
// [ErrAbandoned], or [ErrHistoryGone], which also ends a loop that falls behind what
// is kept. The events of an alert that has been removed are yielded too: a name is
// [ErrNoAlert] only if no alert and no kept event has it. Events does not load the points.
func (db *DB) Events(ctx context.Context, alert string, after Cursor) iter.Seq2[Event, error] {
	return db.events(ctx, alert, after, false)
}

// WatchEvents is [DB.Events] that goes on with each new event, until the context
// ends or the database closes. A slow consumer holds nobody up.
func (db *DB) WatchEvents(ctx context.Context, alert string, after Cursor) iter.Seq2[Event, error] {
	return db.events(ctx, alert, after, true)
}

func (db *DB) events(ctx context.Context, alert string, after Cursor, follow bool) iter.Seq2[Event, error] {
	return sequence.Of(func(yield func(Event) bool) error {
		r := eventReader{db: db, alert: alert, next: after.next, end: math.MaxUint64, fromOldest: after.IsZero()}
		var unknown error
		err := db.viewHistory(ctx, func(s *state) error {
			if !follow {
				_, r.end = s.keptEvents()
			}
			if alert != "" {
				unknown = checkAlertExists(&s.meta, alert)
			}
			if after.IsZero() {
				return nil
			}
			return s.checkCursor(after)
		})
		if err == nil && unknown != nil {
			err = db.findEventOf(ctx, alert, unknown)
		}
		for more := true; err == nil && more && r.next < r.end; {
			if err = r.fetch(ctx); err == nil {
				more, err = r.yieldFetched(ctx, yield)
			}
		}
		return err
	})
}

// findEventOf returns notFound unless an event of the alert is kept.
func (db *DB) findEventOf(ctx context.Context, alert string, notFound error) error {
	for e, err := range db.Events(ctx, "", Cursor{}) {
		if err != nil || e.Alert == alert {
			return err
		}
	}
	return notFound
}

// An eventReader goes through the stored events by number.
type eventReader struct {
	db         *DB
	alert      string
	next, end  uint64
	fromOldest bool // whether it may still skip what is no longer kept

	// It has fetched events from the history, or else a chunk of the journal.
	history  []dbfile.Event
	chunk    dbfile.ChunkReader
	database uint64
	epochs   epochs
}

// fetch gets some events from number next on, as soon as there are any.
func (r *eventReader) fetch(ctx context.Context) error {
	for lacked := false; r.next < r.end; {
		from := r.next
		inFile, wait, err := r.fetchFromMemory()
		switch {
		case err != nil:
			return err
		case wait != nil:
			select {
			case <-wait:
				continue
			case <-ctx.Done():
				return ctx.Err()
			}
		case !inFile:
			return nil
		case lacked && r.next == from:
			return r.fileError(dbfile.Corruptf("event %d is missing", r.next))
		}
		chunk, err := r.db.file.ReadChunk(r.next)
		if err != nil {
			return r.fileError(err)
		}
		if chunk != nil {
			r.chunk.Reset(chunk)
			return nil
		}
		lacked = true // A checkpoint may have just dropped it.
	}
	return nil
}

// fileError allows for Close, which takes the file away.
func (r *eventReader) fileError(err error) error {
	return r.db.viewMeta(func(*state) error { return inFile(r.db.name, err) })
}

// fetchFromMemory is fetch, unless the events are in the file or yet to come.
func (r *eventReader) fetchFromMemory() (inFile bool, wait <-chan struct{}, err error) {
	r.db.mu.RLock()
	defer r.db.mu.RUnlock()
	s := &r.db.state
	r.database, r.epochs, r.history = s.meta.ID, s.epochs(), nil
	first, next := s.keptEvents()
	if r.fromOldest {
		r.next = max(r.next, first)
	}
	historyEnd := next
	if s.meta.Journal.Begun {
		historyEnd = s.meta.Journal.Start
	}
	switch h := &s.meta.History; {
	case r.next < first:
		return false, nil, s.errEventsGone()
	case r.next == next && r.db.closed:
		return false, nil, ErrClosed
	case r.next == next:
		r.fromOldest = false
		return false, r.db.newEvents.next(), nil
	case r.next < historyEnd:
		r.history = s.history.events[r.next-h.First : historyEnd-h.First]
		return false, nil, nil
	}
	chunk := s.journal.unsaved.Find(r.next)
	if chunk != nil {
		r.chunk.Reset(chunk)
	}
	return chunk == nil, nil, nil
}

func (r *eventReader) yieldFetched(ctx context.Context, yield func(Event) bool) (more bool, err error) {
	r.fromOldest = false
	offer := func(e *dbfile.JournalEvent) bool {
		r.next++
		if r.alert != "" && e.Alert != r.alert {
			return true
		}
		epoch, _ := r.epochs.at(e.Seq)
		err = ctx.Err()
		return err == nil && yield(eventOf(e, Cursor{r.database, epoch, e.Seq, r.next}))
	}
	for _, e := range r.history {
		if r.next < r.end && !offer(&dbfile.JournalEvent{Seq: e.Seq, Time: e.Time, Kind: uint8(EventClosest), Pair: e.Pair}) {
			return false, err
		}
	}
	if r.history != nil {
		return true, ctx.Err()
	}
	from := r.next
	for r.next < r.end && r.chunk.More() {
		if err := r.chunk.Read(); err != nil {
			return false, inFile(r.db.name, err)
		}
		if r.chunk.Next > r.next && !offer(&r.chunk.Event) {
			return false, err
		}
	}
	if r.next == from && from < r.end {
		return false, inFile(r.db.name, dbfile.Corruptf("event %d is missing", from))
	}
	return true, ctx.Err()
}
