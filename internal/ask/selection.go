package ask

import (
	"cmp"
	"context"
	"errors"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

// A Selection is an answer that consists of whole points.
type Selection struct {
	Dim    int
	Metric metric.Metric
	Len    int
	Points iter.Seq2[store.Point, error] // may be ranged over more than once
	// Changing says that each ranging may find other points, and Len is only near their number.
	Changing bool
	// Rows, if the points come from a data file, may give their indexes in it, ascending.
	Rows []int
}

// All selects every point; those of a data file in its order.
func (s *Source) All(ctx context.Context) (*Selection, error) {
	if s.Load == nil {
		return s.allStored(ctx)
	}
	file, err := s.Load(ctx, s.Input)
	if err != nil {
		return nil, err
	}
	points := func(yield func(store.Point, error) bool) {
		for i := range file.Len() {
			err := ctx.Err()
			if !yield(store.Point(file.At(i)), err) || err != nil {
				return
			}
		}
	}
	return &Selection{Dim: file.Dim, Metric: file.Metric, Len: file.Len(), Points: points}, nil
}

func (s *Source) allStored(ctx context.Context) (*Selection, error) {
	stats, err := s.stats()
	return &Selection{Dim: stats.Dim, Metric: stats.Metric, Len: stats.Points, Points: s.DB.All(ctx), Changing: s.Changing}, err
}

// selection returns the given points of a set, which are in row order.
func (s *set) selection(ctx context.Context, points []int) *Selection {
	selection := &Selection{Dim: s.Dim, Metric: s.Metric, Len: len(points), Points: lookUpAll(ctx, s.lookUp, mapped(points, s.ref))}
	if s.file != nil {
		selection.Rows = mapped(points, func(i int) int { return s.rows[i] })
	}
	return selection
}

// lookUpAll yields the points, but for any that have expired since they were found.
func lookUpAll(ctx context.Context, find lookUp, points []ref) iter.Seq2[store.Point, error] {
	return func(yield func(store.Point, error) bool) {
		for _, point := range points {
			p, err := find(point)
			if errors.Is(err, store.ErrNotFound) {
				continue
			}
			err = cmp.Or(err, ctx.Err())
			if !yield(p, err) || err != nil {
				return
			}
		}
	}
}

// Write writes point records, as a table or in any format that data files are written in.
func (s *Selection) Write(to *Reply) error {
	if to.ForPeople() {
		return s.writeTable(to.Out)
	}
	points := converted(s.Points, func(p store.Point) datafile.Point { return datafile.Point(p) })
	if streams := []output.Format{output.JSON, output.JSONL, output.GeoJSON}; s.Changing && !slices.Contains(streams, to.Format) {
		var kept []datafile.Point // The other formats go through the points twice.
		for p, err := range points {
			if err != nil {
				return err
			}
			kept = append(kept, p)
		}
		points = sequenceOf(kept)
	}
	return datafile.Write(to.Out, points, datafile.WriteOptions{
		Format: string(to.Format), Dim: s.Dim, Metric: s.Metric, NoFormulaGuard: to.NoGuard,
	})
}

func (s *Selection) writeTable(w io.Writer) error {
	table := output.NewWriter(w, output.Style{Format: output.Table}, "id", "coords", "expires", "data")
	for p, err := range s.Points {
		if err != nil {
			return err
		}
		if err := table.Write(pointValues(p)); err != nil {
			return err
		}
	}
	return table.Close()
}

// pointValues returns what a table shows of a point. Its coordinates are in
// the form that [ParsePlace] reads.
func pointValues(p store.Point) (id, coords, expires, data output.Value) {
	place := strings.Trim(string(rawjson.AppendFloats(nil, p.Coords)), "[]")
	if len(p.Data) > 0 {
		data = output.Text(string(p.Data))
	}
	return output.Text(p.ID), output.Text(place), output.Time(p.Expires), data
}
