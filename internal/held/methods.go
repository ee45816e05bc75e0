package held

import (
	"context"
	"iter"
	"time"

	"github.com/cpdb/cpdb/store"
)

// Each method of a Remote stands here below what the holder does for it.

// always is the context of a method that takes none.
var always = context.Background()

var callStats = returning("Stats", reads, func(_ context.Context, db *store.DB, _ *request) (wireStats, error) {
	stats, err := db.Stats()
	return packStats(stats), err
})

// Stats is [store.DB.Stats].
func (r *Remote) Stats() (store.Stats, error) {
	stats, err := callStats.result(always, r, request{})
	if err != nil {
		return store.Stats{}, err
	}
	return unpackStats(stats)
}

type clock struct {
	Now    time.Time
	IsData bool
}

var callClock = returning("Clock", reads, func(_ context.Context, db *store.DB, _ *request) (clock, error) {
	now, isData := db.Clock()
	return clock{now, isData}, nil
})

// Clock is [store.DB.Clock].
func (r *Remote) Clock() (now time.Time, isData bool) {
	c, _ := callClock.result(always, r, request{}) // A holder that has gone fails every later call too.
	return c.Now, c.IsData
}

var callGet = returning("Get", reads, func(_ context.Context, db *store.DB, req *request) (store.Point, error) {
	return db.Get(req.Text)
})

// Get is [store.DB.Get].
func (r *Remote) Get(id string) (store.Point, error) {
	return callGet.result(always, r, request{Text: id})
}

var callAll = streaming("All", reads, manyPerFrame, func(ctx context.Context, db *store.DB, _ *request) iter.Seq2[store.Point, error] {
	return db.All(ctx)
})

// All is [store.DB.All].
func (r *Remote) All(ctx context.Context) iter.Seq2[store.Point, error] {
	return callAll.each(ctx, r, request{})
}

var callClosest = returning("Closest", reads, func(_ context.Context, db *store.DB, _ *request) (store.Pair, error) {
	return db.Closest()
})

// Closest is [store.DB.Closest].
func (r *Remote) Closest() (store.Pair, error) {
	return callClosest.result(always, r, request{})
}

var callKClosest = returning("KClosest", reads, func(ctx context.Context, db *store.DB, req *request) ([]store.Pair, error) {
	return db.KClosest(ctx, req.K)
})

// KClosest is [store.DB.KClosest].
func (r *Remote) KClosest(ctx context.Context, k int) ([]store.Pair, error) {
	return callKClosest.result(ctx, r, request{K: k})
}

var callPairsWithin = streaming("PairsWithin", reads, manyPerFrame, func(ctx context.Context, db *store.DB, req *request) iter.Seq2[store.Pair, error] {
	return db.PairsWithin(ctx, req.Eps)
})

// PairsWithin is [store.DB.PairsWithin].
func (r *Remote) PairsWithin(ctx context.Context, eps float64) iter.Seq2[store.Pair, error] {
	return callPairsWithin.each(ctx, r, request{Eps: eps})
}

var callCountWithin = returning("CountWithin", reads, func(ctx context.Context, db *store.DB, req *request) (int64, error) {
	return db.CountWithin(ctx, req.Eps)
})

// CountWithin is [store.DB.CountWithin].
func (r *Remote) CountWithin(ctx context.Context, eps float64) (int64, error) {
	return callCountWithin.result(ctx, r, request{Eps: eps})
}

var callGroups = returning("Groups", reads, func(ctx context.Context, db *store.DB, req *request) ([][]string, error) {
	return db.Groups(ctx, req.Eps)
})

// Groups is [store.DB.Groups].
func (r *Remote) Groups(ctx context.Context, eps float64) ([][]string, error) {
	return callGroups.result(ctx, r, request{Eps: eps})
}

var callNearest = returning("Nearest", reads, func(ctx context.Context, db *store.DB, req *request) ([]store.Neighbor, error) {
	return db.Nearest(ctx, req.At, req.K)
})

// Nearest is [store.DB.Nearest].
func (r *Remote) Nearest(ctx context.Context, at []float64, k int) ([]store.Neighbor, error) {
	return callNearest.result(ctx, r, request{At: at, K: k})
}

var callNearestTo = returning("NearestTo", reads, func(ctx context.Context, db *store.DB, req *request) ([]store.Neighbor, error) {
	return db.NearestTo(ctx, req.Text, req.K)
})

// NearestTo is [store.DB.NearestTo].
func (r *Remote) NearestTo(ctx context.Context, id string, k int) ([]store.Neighbor, error) {
	return callNearestTo.result(ctx, r, request{Text: id, K: k})
}

var callWithin = returning("Within", reads, func(ctx context.Context, db *store.DB, req *request) ([]store.Neighbor, error) {
	return db.Within(ctx, req.At, req.Eps)
})

// Within is [store.DB.Within].
func (r *Remote) Within(ctx context.Context, at []float64, radius float64) ([]store.Neighbor, error) {
	return callWithin.result(ctx, r, request{At: at, Eps: radius})
}

var callInBox = returning("InBox", reads, func(ctx context.Context, db *store.DB, req *request) ([]string, error) {
	return db.InBox(ctx, req.At, req.High)
})

// InBox is [store.DB.InBox].
func (r *Remote) InBox(ctx context.Context, lo, hi []float64) ([]string, error) {
	return callInBox.result(ctx, r, request{At: lo, High: hi})
}

var callAlerts = returning("Alerts", reads, func(_ context.Context, db *store.DB, _ *request) ([]store.AlertStatus, error) {
	return db.Alerts()
})

// Alerts is [store.DB.Alerts].
func (r *Remote) Alerts() ([]store.AlertStatus, error) {
	return callAlerts.result(always, r, request{})
}

var callEventFields = returning("EventFields", reads, func(_ context.Context, db *store.DB, _ *request) ([]string, error) {
	return db.EventFields()
})

// EventFields is [store.DB.EventFields].
func (r *Remote) EventFields() ([]string, error) {
	return callEventFields.result(always, r, request{})
}

var callHistory = streaming("History", reads, manyPerFrame, func(ctx context.Context, db *store.DB, req *request) iter.Seq2[wireEvent, error] {
	return converted(db.History(ctx, req.Seq), packEvent)
})

// History is [store.DB.History].
func (r *Remote) History(ctx context.Context, since uint64) iter.Seq2[store.Event, error] {
	return converted(callHistory.each(ctx, r, request{Seq: since}), unpackEvent)
}

var callEvents = streaming("Events", reads, manyPerFrame, func(ctx context.Context, db *store.DB, req *request) iter.Seq2[wireEvent, error] {
	return eventsAfter(ctx, db.Events, req.Text, req.Cursor)
})

// Events is [store.DB.Events].
func (r *Remote) Events(ctx context.Context, alert string, after store.Cursor) iter.Seq2[store.Event, error] {
	return converted(callEvents.each(ctx, r, request{Text: alert, Cursor: after.String()}), unpackEvent)
}

var callWatchEvents = streaming("WatchEvents", reads, 1, func(ctx context.Context, db *store.DB, req *request) iter.Seq2[wireEvent, error] {
	return eventsAfter(ctx, db.WatchEvents, req.Text, req.Cursor)
})

// WatchEvents is [store.DB.WatchEvents].
func (r *Remote) WatchEvents(ctx context.Context, alert string, after store.Cursor) iter.Seq2[store.Event, error] {
	return converted(callWatchEvents.each(ctx, r, request{Text: alert, Cursor: after.String()}), unpackEvent)
}

type eventSource func(context.Context, string, store.Cursor) iter.Seq2[store.Event, error]

func eventsAfter(ctx context.Context, events eventSource, alert, cursor string) iter.Seq2[wireEvent, error] {
	after, err := store.ParseCursor(cursor)
	if err != nil {
		return func(yield func(wireEvent, error) bool) { yield(wireEvent{}, err) }
	}
	return converted(events(ctx, alert, after), packEvent)
}

var callApply = returning("Apply", writes, func(_ context.Context, db *store.DB, req *request) (uint64, error) {
	var b store.Batch
	if err := b.UnmarshalBinary(req.Batch); err != nil {
		return 0, err
	}
	return db.Apply(&b)
})

// Apply is [store.DB.Apply].
func (r *Remote) Apply(b *store.Batch) (seq uint64, err error) {
	encoded, err := b.MarshalBinary()
	if err != nil {
		return 0, err
	}
	return callApply.result(always, r, request{Batch: encoded})
}

var callPut = doing("Put", writes, func(_ context.Context, db *store.DB, req *request) error {
	return db.Put(req.Points...)
})

// Put is [store.DB.Put].
func (r *Remote) Put(points ...store.Point) error {
	return callPut.do(always, r, request{Points: points})
}

var callPutIfClear = returning("PutIfClear", writes, func(_ context.Context, db *store.DB, req *request) (store.Neighbor, error) {
	inTheWay, _, err := db.PutIfClear(req.Point, req.Eps)
	return inTheWay, err
})

// PutIfClear is [store.DB.PutIfClear].
func (r *Remote) PutIfClear(p store.Point, eps float64) (inTheWay store.Neighbor, ok bool, err error) {
	inTheWay, err = callPutIfClear.result(always, r, request{Point: p, Eps: eps})
	return inTheWay, err == nil && inTheWay.ID == "", err
}

var callDelete = doing("Delete", writes, func(_ context.Context, db *store.DB, req *request) error {
	return db.Delete(req.Texts...)
})

// Delete is [store.DB.Delete].
func (r *Remote) Delete(ids ...string) error {
	return callDelete.do(always, r, request{Texts: ids})
}

var callAddAlert = returning("AddAlert", writes, func(ctx context.Context, db *store.DB, req *request) (bool, error) {
	return db.AddAlert(ctx, req.Alert)
})

// AddAlert is [store.DB.AddAlert].
func (r *Remote) AddAlert(ctx context.Context, a store.Alert) (added bool, err error) {
	return callAddAlert.result(ctx, r, request{Alert: a})
}

var callRemoveAlert = doing("RemoveAlert", writes, func(_ context.Context, db *store.DB, req *request) error {
	return db.RemoveAlert(req.Text)
})

// RemoveAlert is [store.DB.RemoveAlert].
func (r *Remote) RemoveAlert(name string) error {
	return callRemoveAlert.do(always, r, request{Text: name})
}

var callSetEventFields = doing("SetEventFields", writes, func(ctx context.Context, db *store.DB, req *request) error {
	return db.SetEventFields(ctx, req.Texts...)
})

// SetEventFields is [store.DB.SetEventFields].
func (r *Remote) SetEventFields(ctx context.Context, names ...string) error {
	return callSetEventFields.do(ctx, r, request{Texts: names})
}

// A reader may sync, so as to print no event that a crash could take back.
var callSync = doing("Sync", reads, func(_ context.Context, db *store.DB, _ *request) error {
	return MakeDurable(db)
})

// Sync is [store.DB.Sync].
func (r *Remote) Sync() error {
	return callSync.do(always, r, request{})
}

var callCheck = doing("Check", reads, func(ctx context.Context, db *store.DB, _ *request) error {
	return db.Check(ctx)
})

// Check is [store.DB.Check].
func (r *Remote) Check(ctx context.Context) error {
	return callCheck.do(ctx, r, request{})
}

var callCompact = doing("Compact", writes, func(ctx context.Context, db *store.DB, _ *request) error {
	return db.Compact(ctx)
})

// Compact is [store.DB.Compact].
func (r *Remote) Compact(ctx context.Context) error {
	return callCompact.do(ctx, r, request{})
}
