package ask

import (
	"context"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/held"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

// StoredColumns returns the names of the columns that the first points of a database have.
func StoredColumns(ctx context.Context, db held.Database) ([]string, error) {
	src := &Source{DB: db}
	stats, err := src.stats()
	if err != nil {
		return nil, err
	}
	return src.storedRows(ctx, stats.Metric).Columns()
}

// storedRows returns the points of a database as rows with columns.
func (s *Source) storedRows(ctx context.Context, m metric.Metric) column.Stored {
	points := converted(s.DB.All(ctx), func(p store.Point) column.Point { return column.Point(p) })
	return column.Stored{Name: s.Name, Metric: m, Points: points}
}
