package track

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/cpdb/cpdb/store"
)

// A CatchUp marks the opening of a database. Points that expire before a feed is
// in place, or did while the database was closed, make events that only the
// history has.
type CatchUp struct {
	Began time.Time // before the database was opened
	Seq   uint64    // just after; at least 1
}

// merge adds those events to the first that a feed gave, which reach to seq.
func (c *CatchUp) merge(ctx context.Context, db *store.DB, fed []store.Event, seq uint64) ([]store.Event, error) {
	stats, err := db.Stats()
	if err != nil {
		return fed, err
	}
	if i := slices.IndexFunc(fed, func(e store.Event) bool { return e.Kind == store.EventClosest }); i >= 0 {
		seq = fed[i].Seq - 1
	}
	for e, err := range db.History(ctx, max(c.Seq-1, stats.HistorySince)) {
		if err != nil {
			return fed, err
		}
		if e.Seq <= seq && !e.Time.Before(c.Began) {
			fed = append(fed, e)
		}
	}
	slices.SortStableFunc(fed, func(a, b store.Event) int { return cmp.Compare(a.Seq, b.Seq) })
	return fed, nil
}
