package ask

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/cpdb/cpdb/index"
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

// GridNames are what flags and records call the kinds of grid, by kind.
var GridNames = []string{index.Hashed: "hash", index.BTree: "btree"}

// Info asks what a source is like.
type Info struct{}

// Answer writes one record. It leaves the points of a database unloaded.
func (Info) Answer(ctx context.Context, src *Source, to *Reply) error {
	if src.DB == nil {
		return describeFile(ctx, src, to)
	}
	stats, err := src.stats()
	if err != nil {
		return err
	}
	clock, isData := src.DB.Clock()
	if !isData {
		clock = time.Time{}
	}
	fields := append(shapeFields(stats.Points, stats.Dim, stats.Metric), output.Int(stats.Seq).As("seq"))
	fields = append(fields, to.closestFields(stats.Closest, stats.Metric)...)
	return output.WriteOne(to.Out, to.Style(stats.Metric), append(fields,
		output.Text(GridNames[stats.Grid]).As("grid"),
		output.Int(stats.Rebuilds).As("rebuilds"),
		output.Int(stats.HistoryEvents).As("history_events"),
		output.Int(stats.HistoryLimit).As("history_limit"),
		output.Int(stats.HistorySince).As("history_since"),
		output.Bytes(stats.FileBytes).As("file_bytes"),
		output.Time(stats.LastCheckpoint).As("last_checkpoint"),
		output.Text(fmt.Sprintf("%016x", stats.Epoch)).As("epoch"),
		output.Int(stats.Events).As("events"),
		output.Int(stats.EventLimit).As("event_limit"),
		output.Time(clock).As("clock"),
	)...)
}

func describeFile(ctx context.Context, src *Source, to *Reply) error {
	s, err := src.searchSets(ctx, need{})
	if err != nil {
		return err
	}
	pairs, err := s.kClosest(ctx, 1)
	if err != nil {
		return err
	}
	var closest store.Pair
	if len(pairs) > 0 {
		closest = pairs[0].byID()
	}
	fields := append(shapeFields(s.a.file.Len(), s.a.file.Dim, s.metric()), to.closestFields(closest, s.metric())...)
	return output.WriteOne(to.Out, to.Style(s.metric()), fields...)
}

func shapeFields(points, dim int, m metric.Metric) []output.Field {
	return []output.Field{
		output.Int(points).As("points"),
		output.Int(dim).As("dim"),
		output.Text(cmp.Or(m, metric.Euclidean).String()).As("metric"),
	}
}

func (r *Reply) closestFields(closest store.Pair, m metric.Metric) []output.Field {
	if r.ForPeople() {
		return []output.Field{output.Text(DescribePair(closest, m)).As("closest")}
	}
	return PairFields(closest)
}
