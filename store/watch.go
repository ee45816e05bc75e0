package store

import (
	"context"
	"iter"

	"github.com/cpdb/cpdb/internal/sequence"
	"github.com/cpdb/cpdb/internal/space"
)

const defaultBacklog = 1 << 20

// A WatchOption configures [DB.WatchWithin] or [DB.FollowWithin].
type WatchOption func(*watchOptions)

type watchOptions struct {
	leave      float64
	backlog    int
	conditions Conditions
	stored     bool
}

// WithLeaveDistance has a pair that has entered leave only when it is more than
// distance apart, which must be at least eps. That stops a pair at the boundary
// from entering and leaving over and over.
func WithLeaveDistance(distance float64) WatchOption {
	return func(o *watchOptions) { o.leave = distance }
}

// WithBacklog sets how many events may wait for the consumer, besides those
// that it starts with, before it gets [ErrSlowWatcher]. The default is 1,048,576.
func WithBacklog(events int) WatchOption {
	return func(o *watchOptions) { o.backlog = events }
}

// WithConditions has a pair enter only if it meets the conditions, and leave as soon
// as it does not. The first watcher with them reads every point's Data.
func WithConditions(c Conditions) WatchOption {
	c = c.clone()
	return func(o *watchOptions) { o.conditions = c }
}

// WithStoredEvents has each commit's leaves and enters followed by the events that
// it stores, as from [DB.FollowEvents].
func WithStoredEvents() WatchOption {
	return func(o *watchOptions) { o.stored = true }
}

func newWatchOptions(eps float64, opts []WatchOption) (watchOptions, error) {
	o := watchOptions{leave: eps, backlog: defaultBacklog}
	for _, opt := range opts {
		if opt != nil {
			opt(&o)
		}
	}
	if o.backlog < 1 {
		return o, space.Invalidf("the backlog is %d, and must be at least 1", o.backlog)
	}
	return o, checkDistances(eps, o.leave)
}

func checkDistances(enter, leave float64) error {
	err := space.CheckRadius(enter)
	if err == nil && !(leave >= enter) {
		return space.Invalidf("the leaving distance is %v, and must be at least the entering distance, %v", leave, enter)
	}
	return err
}

// WatchWithin yields an [EventEnter] for each pair that is within eps when the
// loop begins. Then, until the context ends or the database closes, it yields the
// net effect of each commit: its leaves and then its enters, each in the order of
// pairs. A pair that stays within eps is not announced again. Watchers with
// the same distances and conditions share their work.
//
// A slow consumer holds nobody up. Once its backlog is full it gets the whole
// commits that fitted and then [ErrSlowWatcher], and can start again.
func (db *DB) WatchWithin(ctx context.Context, eps float64, opts ...WatchOption) iter.Seq2[Event, error] {
	return sequence.Of(func(yield func(Event) bool) error {
		f, err := db.followWithin(ctx, eps, opts, false)
		if err != nil {
			return err
		}
		defer f.Close()
		runs := make([][]logEntry, 0, 2)
		for {
			d, ended := f.take(runs)
			if !d.each(f.generation, func(e Event) bool {
				err = ctx.Err()
				return err == nil && yield(e)
			}) {
				return err
			}
			if ended != nil {
				return ended
			}
			clear(d.runs)
			select {
			case <-f.Ready():
			case <-ctx.Done():
				return ctx.Err()
			}
		}
	})
}
