package ask

import (
	"cmp"
	"context"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/huge"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/query"
)

// loadSet reads the points that the source's conditions keep.
func (s *Source) loadSet(ctx context.Context, n need) (*set, error) {
	input := s.inputFor(n)
	if err := input.Conditions.Check(); err != nil {
		return nil, UsageError(err.Error())
	}
	if s.Load == nil {
		return s.loadStored(ctx, n, input)
	}
	input.ForPairs = true
	file, err := s.Load(ctx, input)
	if err != nil {
		return nil, err
	}
	loaded := &set{name: s.Name, ids: huge.Make[string](file.Len()), rows: ascending(file.Len()), values: file.Values, file: file}
	loaded.Points = query.Points{Dim: max(file.Dim, 1), Metric: cmp.Or(file.Metric, metric.Euclidean), Coords: file.Coords}
	for i := range loaded.ids {
		loaded.ids[i] = file.ID(i)
	}
	if !n.inRowOrder {
		loaded.sort()
	}
	return loaded, nil
}

func (s *Source) loadStored(ctx context.Context, n need, input datafile.Options) (*set, error) {
	stats, err := s.stats()
	if err != nil {
		return nil, err
	}
	loaded := &set{name: s.Name, ids: make([]string, 0, stats.Points)}
	loaded.Points = query.Points{Dim: max(stats.Dim, 1), Metric: stats.Metric, Coords: make([]float64, 0, stats.Points*stats.Dim)}
	stored := s.storedRows(ctx, stats.Metric)
	stored.SkipBad, stored.Decimal = input.SkipBad, input.Decimal
	values, warnings, err := stored.Gather(input.Conditions, func(p column.Point) {
		loaded.ids, loaded.Coords = append(loaded.ids, p.ID), append(loaded.Coords, p.Coords...)
		switch {
		case n.whole:
			loaded.stored = append(loaded.stored, storedRest{p.Data, p.Expires})
		case len(n.fields) > 0:
			loaded.stored = append(loaded.stored, storedRest{data: onlyFields(p, stats.Metric, n.fields)})
		}
	})
	if err != nil {
		return nil, err
	}
	if stats.Dim == 0 && len(loaded.ids) > 0 { // Its first points have come meanwhile.
		return s.loadStored(ctx, n, input)
	}
	s.warn(warnings...)
	loaded.values, loaded.rows = values, ascending(len(loaded.ids))
	loaded.sort()
	return loaded, nil
}

// onlyFields returns data that holds the given fields of p, under those names.
func onlyFields(p column.Point, m metric.Metric, fields []string) []byte {
	data := []byte{'{'}
	for _, name := range fields {
		value := column.Field(p, m, name)
		if value == nil {
			continue
		}
		if len(data) > 1 {
			data = append(data, ',')
		}
		data = append(append(rawjson.AppendString(data, name), ':'), value...)
	}
	return append(data, '}')
}
