package ask

import (
	"cmp"
	"context"

	"github.com/cpdb/cpdb/internal/held"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/store"
)

// InBox asks for the points between two corners, edges included.
type InBox struct {
	Low, High []float64
	Count     bool // only how many
}

// Answer writes point records in order of id, or a number.
func (q *InBox) Answer(ctx context.Context, src *Source, to *Reply) error {
	return src.withDatabase(ctx, need{whole: !q.Count}, func(db held.Database, stats store.Stats) error {
		ids, err := db.InBox(ctx, q.Low, q.High)
		switch {
		case err != nil:
			return err
		case q.Count:
			return to.count(int64(len(ids)))
		case len(ids) == 0:
			to.explainEmpty("no point is in the box")
		}
		points := lookUpAll(ctx, q.stillInside(db, stats), mapped(ids, storedRef))
		inside := Selection{Dim: stats.Dim, Metric: stats.Metric, Len: len(ids), Points: points, Changing: src.Changing}
		return inside.Write(to)
	})
}

// stillInside looks points up, and does not find one that has left the box since the query.
func (q *InBox) stillInside(db held.Database, stats store.Stats) lookUp {
	sp, spaceErr := space.New(len(q.Low), stats.Metric)
	return func(r ref) (store.Point, error) {
		p, err := db.Get(r.id)
		if err = cmp.Or(err, spaceErr); err == nil && !sp.InBox(p.Coords, q.Low, q.High) {
			err = store.ErrNotFound
		}
		return p, err
	}
}
