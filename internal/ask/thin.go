package ask

import (
	"context"
	"slices"

	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/query"
)

// Thin asks for the points without their near duplicates: each is kept unless a
// kept one is Within. With a second source, it is kept unless one of that is.
type Thin struct {
	Within units.Distance
	// Points go first by their row, or by the column that one of these names.
	KeepLowest, KeepHighest string
	Dropped                 bool // the other points instead
}

// Answer writes point records in row order.
func (q *Thin) Answer(ctx context.Context, src *Source, to *Reply) error {
	selection, err := q.Select(ctx, src)
	if err != nil {
		return err
	}
	return selection.Write(to)
}

// Select returns the points of the answer.
func (q *Thin) Select(ctx context.Context, src *Source) (*Selection, error) {
	if q.KeepLowest+q.KeepHighest != "" && src.With != nil {
		return nil, UsageError("with --with, points do not compete, so --keep-lowest and --keep-highest do not apply")
	}
	s, err := src.searchSets(ctx, need{whole: true, inRowOrder: true, keepLowest: q.KeepLowest, keepHighest: q.KeepHighest})
	if err != nil {
		return nil, err
	}
	eps, err := q.Within.Under(s.metric())
	if err != nil {
		return nil, err
	}
	points, options := s.a, s.options
	if order := points.values.Order(); order != nil {
		options = s.and(query.WithOrder(order))
	}
	kept, err := query.Thin(ctx, points.Points, eps, options...)
	if err != nil {
		return nil, err
	}
	isKept := make([]bool, len(points.ids))
	for _, i := range kept {
		isKept[i] = true
	}
	return points.selection(ctx, slices.DeleteFunc(ascending(len(isKept)), func(i int) bool { return isKept[i] == q.Dropped })), nil
}
