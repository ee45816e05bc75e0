package ask

import (
	"context"

	"github.com/cpdb/cpdb/store"
)

// InBox asks for the points between two corners, edges included.
type InBox struct {
	Low, High []float64
	Count     bool // only how many
}

// Answer writes point records in order of id, or a number.
func (q *InBox) Answer(ctx context.Context, src *Source, to *Reply) error {
	return src.withDatabase(ctx, need{whole: !q.Count}, func(db *store.DB, stats store.Stats) error {
		ids, err := db.InBox(ctx, q.Low, q.High)
		switch {
		case err != nil:
			return err
		case q.Count:
			return to.count(int64(len(ids)))
		case len(ids) == 0:
			to.explainEmpty("no point is in the box")
		}
		inside := Selection{Dim: stats.Dim, Metric: stats.Metric, Len: len(ids), Points: lookUpAll(ctx, lookUpIn(db), mapped(ids, storedRef))}
		return inside.Write(to)
	})
}
