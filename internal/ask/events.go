package ask

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/held"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/store"
)

// Events asks a database for its stored events.
type Events struct {
	Alert  string       // empty for those of all alerts, and the closest ones
	After  store.Cursor // zero for all that are kept
	Fields []string     // if not all that the events carry
	Follow bool         // go on with new events until the context ends
	// Reopen, if set, says that a database of this process's own cannot change, being
	// read-only. Follow calls it to give that up, or one whose holder has gone, and
	// to get the database again once it may have changed.
	Reopen func(context.Context) (held.Database, error)
	// Sink, if set, returns what takes the events in place of w.
	Sink func(w *EventWriter) EventSink
}

// An EventSink takes events once they are durable. Flush is called whenever
// there are no more for the moment.
type EventSink interface {
	WriteEvent(*store.Event) error
	Flush() error
}

// Answer writes event records, oldest first.
func (q *Events) Answer(ctx context.Context, src *Source, to *Reply) error {
	if src.DB == nil {
		return UsageError(src.Name + ": only a database has events")
	}
	stats, err := src.stats()
	if err != nil {
		return err
	}
	if err := q.checkAlert(ctx, src, to); err != nil {
		return err
	}
	fields, err := q.fields(src, to)
	if err != nil {
		return err
	}
	if q.After.IsZero() && stats.Events >= stats.EventLimit {
		to.notef("%s: keeps only its last %d events, so earlier ones may have gone", src.Name, stats.Events)
	}
	w := to.NewEventWriter(stats.Metric, EventKeys{Stored: true, Frame: true, Fields: fields})
	var sink EventSink = w
	if q.Sink != nil {
		sink = q.Sink(w)
	}
	err = q.write(ctx, src.DB, sink)
	switch {
	case errors.Is(err, store.ErrOtherDatabase), errors.Is(err, store.ErrAbandoned), errors.Is(err, store.ErrHistoryGone):
		return fmt.Errorf("%s: %w; without --after, all the events that it keeps are printed", src.Name, err)
	case q.Follow && errors.Is(err, context.Canceled): // That is how following ends.
	case err != nil:
		return err
	}
	return w.Close()
}

func (q *Events) checkAlert(ctx context.Context, src *Source, to *Reply) error {
	alerts, err := src.DB.Alerts()
	if err != nil {
		return err
	}
	found := q.Alert == ""
	for _, a := range alerts {
		found = found || a.Name == q.Alert
		if a.Stopped && cmp.Or(q.Alert, a.Name) == a.Name {
			to.notef("%s", StoppedWarning(src.Name, a.Name))
		}
	}
	if found {
		return nil
	}
	for _, err = range src.DB.Events(ctx, q.Alert, store.Cursor{}) {
		break
	}
	if errors.Is(err, store.ErrNoAlert) {
		return withCause(errors.New(NoSuchAlert(src.Name, q.Alert, alerts)), err)
	}
	if err == nil {
		to.notef("%s: the alert %s has been removed, so it makes no more events", src.Name, quote.Text(q.Alert))
	}
	return err
}

func (q *Events) fields(src *Source, to *Reply) ([]string, error) {
	carried, err := src.DB.EventFields()
	if err != nil || len(q.Fields) == 0 {
		return carried, err
	}
	for _, name := range q.Fields {
		if !slices.ContainsFunc(carried, func(field string) bool { return strings.EqualFold(field, name) }) {
			to.notef("%s: its events do not carry %s; they do from the time that track or alert add is given it in --fields",
				src.Name, quote.Text(name))
		}
	}
	return q.Fields, nil
}

func (q *Events) write(ctx context.Context, db held.Database, sink EventSink) (err error) {
	after := q.After
	for {
		after, err = q.writeStored(ctx, db, after, sink)
		if !q.Follow {
			return err
		}
		if err == nil {
			err = sink.Flush()
		}
		_, own := db.(*store.DB)
		frozen := own && q.Reopen != nil
		if err == nil && !frozen {
			err = awaitEvent(ctx, db, after)
		}
		if err == nil && frozen || q.Reopen != nil && errors.Is(err, held.ErrGone) {
			if err = sink.Flush(); err == nil {
				db, err = q.Reopen(ctx)
			}
		}
		if err != nil {
			return err
		}
	}
}

// writeStored returns the cursor that it has reached. It reads the events of every alert,
// so that this does not fall behind what is kept while the one that is asked for is quiet.
func (q *Events) writeStored(ctx context.Context, db held.Database, after store.Cursor, sink EventSink) (store.Cursor, error) {
	for e, err := range durable(db, db.Events(ctx, "", after)) {
		if err != nil {
			return after, err
		}
		after = e.Cursor
		if q.Alert != "" && e.Alert != q.Alert {
			continue
		}
		if err := sink.WriteEvent(&e); err != nil {
			return after, err
		}
	}
	return after, nil
}

// awaitEvent returns once there is an event after the cursor.
func awaitEvent(ctx context.Context, db held.Database, after store.Cursor) error {
	for _, err := range db.WatchEvents(ctx, "", after) {
		return err
	}
	return nil
}

// durable holds events back until no crash can undo them, as it could while their writer
// has yet to sync. One sync will do: they are all of commits before the loop began.
func durable(db held.Database, events iter.Seq2[store.Event, error]) iter.Seq2[store.Event, error] {
	return func(yield func(store.Event, error) bool) {
		synced := false
		for e, err := range events {
			if err == nil && !synced {
				synced, err = true, held.MakeDurable(db)
			}
			if !yield(e, err) || err != nil {
				return
			}
		}
	}
}
