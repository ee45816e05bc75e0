package ask

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/store"
)

// Events asks a database for its stored events.
type Events struct {
	Alert  string       // empty for those of all alerts, and the closest ones
	After  store.Cursor // zero for all that are kept
	Fields []string     // if not all that the events carry
	Follow bool         // go on with new events until the context ends
	// Reopen, if set, is how Follow waits for them: it gives the database up to
	// the process that writes, and returns it once it has changed.
	Reopen func(context.Context) (*store.DB, error)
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
	err = q.write(ctx, src.DB, w)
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
		return errors.New(NoSuchAlert(src.Name, q.Alert, alerts))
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

// write reads the events of every alert, so that its cursor does not fall behind
// what is kept while the one that is asked for is quiet.
func (q *Events) write(ctx context.Context, db *store.DB, w *EventWriter) error {
	events, after, waits := db.Events(ctx, "", q.After), q.After, false
	for {
		for e, err := range events {
			if err != nil {
				return err
			}
			after = e.Cursor
			if q.Alert != "" && e.Alert != q.Alert {
				continue
			}
			if err := w.WriteEvent(&e); err != nil {
				return err
			}
			if !waits {
				continue
			}
			if err := w.Flush(); err != nil {
				return err
			}
		}
		if !q.Follow {
			return nil
		}
		if err := w.Flush(); err != nil {
			return err
		}
		if q.Reopen == nil {
			events, waits = db.WatchEvents(ctx, "", after), true
			continue
		}
		changed, err := q.Reopen(ctx)
		if err != nil {
			return err
		}
		events = changed.Events(ctx, "", after)
	}
}
