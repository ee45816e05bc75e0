package ask

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/cpdb/cpdb/internal/held"
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

// Nearest asks for the points nearest to one point or one place.
type Nearest struct {
	ID     string    // the point, or else …
	At     []float64 // … the place
	K      int       // how many; 0 means 1, or all that are Within
	Within units.Distance
	Fields []string
}

// Answer writes neighbour records, nearest first.
func (q *Nearest) Answer(ctx context.Context, src *Source, to *Reply) error {
	if (q.ID == "") == (q.At == nil) {
		return UsageError("give either --id ID or --at X,Y")
	}
	return src.withDatabase(ctx, need{fields: q.Fields}, func(db held.Database, stats store.Stats) error {
		found, err := q.find(ctx, db, stats.Metric)
		switch {
		case errors.Is(err, store.ErrNotFound):
			return NoSuchID(src.Name, q.ID)
		case err != nil:
			return err
		case len(found) == 0 && !q.Within.Given():
			return Nof("%s: no neighbour, as there are too few points", src.Name)
		case len(found) == 0:
			to.explainEmpty("no point is within %v", q.Within)
		}
		return to.WriteNeighbors(ctx, db, stats.Metric, q.Fields, found)
	})
}

func (q *Nearest) find(ctx context.Context, db held.Database, m metric.Metric) (found []store.Neighbor, err error) {
	radius, err := distanceOrInfinity(q.Within, m)
	if err != nil {
		return nil, err
	}
	switch k := max(q.K, 1); {
	case q.K == 0 && q.Within.Given():
		found, err = q.allWithin(ctx, db, radius)
	case q.ID != "":
		found, err = db.NearestTo(ctx, q.ID, k)
	default:
		found, err = db.Nearest(ctx, q.At, k)
	}
	return slices.DeleteFunc(found, func(other store.Neighbor) bool { return other.ID == q.ID || other.Distance > radius }), err
}

func distanceOrInfinity(d units.Distance, m metric.Metric) (float64, error) {
	if !d.Given() {
		return math.Inf(1), nil
	}
	return d.Under(m)
}

func (q *Nearest) allWithin(ctx context.Context, db held.Database, radius float64) ([]store.Neighbor, error) {
	if q.ID == "" {
		return db.Within(ctx, q.At, radius)
	}
	center, err := db.Get(q.ID)
	if err != nil {
		return nil, err
	}
	return db.Within(ctx, center.Coords, radius)
}

// WriteNeighbors writes neighbour records for points of db, whose metric is m.
func (r *Reply) WriteNeighbors(ctx context.Context, db held.Database, m metric.Metric, fields []string, found []store.Neighbor) error {
	l, err := r.newListing(m, []string{"id", "distance"}, fields, "")
	if err != nil {
		return err
	}
	find := lookUpIn(db)
	for _, neighbor := range found {
		l.begin(output.Text(neighbor.ID), output.Distance(neighbor.Distance))
		l.include(find, storedRef(neighbor.ID))
		if err := l.end(ctx); err != nil {
			return err
		}
	}
	return l.close()
}

// NotClear returns the [NoError] for a point that was not put, as another is within the gap.
func NotClear(id string, inTheWay store.Neighbor, gap units.Distance, m metric.Metric) error {
	return Nof("%q was not put: %q is %s away, within the gap of %v", id, inTheWay.ID, units.Format(inTheWay.Distance, m), gap)
}
