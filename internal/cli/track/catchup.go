package track

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/cpdb/cpdb/store"
)

// A CatchUp marks the opening of a database on the system's clock. Points that expire
// before a feed is in place, or did while the database was closed, make events that
// are stored and that no feed gives.
type CatchUp struct {
	Began time.Time // before the database was opened
	Seq   uint64    // just after
}

// merge adds those events to the first that a feed gave, which reach to seq.
func (c *CatchUp) merge(ctx context.Context, db *store.DB, fed []store.Event, seq uint64) ([]store.Event, error) {
	if i := slices.IndexFunc(fed, func(e store.Event) bool { return !e.Cursor.IsZero() }); i >= 0 {
		seq = fed[i].Seq - 1
	}
	for e, err := range db.Events(ctx, "", store.Cursor{}) {
		if err != nil {
			return fed, err
		}
		if c.Seq <= e.Seq && e.Seq <= seq && !e.Time.Before(c.Began) {
			fed = append(fed, e)
		}
	}
	slices.SortStableFunc(fed, func(a, b store.Event) int { return cmp.Compare(a.Seq, b.Seq) })
	return fed, nil
}
