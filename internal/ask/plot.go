package ask

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/cpdb/cpdb/internal/plot"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/query"
)

const (
	defaultMarks = 10
	// maxMarks bounds the pairs that Within marks, at more than a picture has pixels.
	maxMarks = 1_000_000
)

// Plot asks for a picture of the points, with some pairs marked. Its answer is
// a chart, not records.
type Plot struct {
	K      int            // mark so many of the closest pairs, or else …
	Within units.Distance // … those within this distance; with neither, the closest ten
	// Box, if set, leaves out the points outside it. It holds the low corner and then the high one.
	Box []float64
}

// Chart returns what to draw.
func (q *Plot) Chart(ctx context.Context, src *Source) (*plot.Chart, error) {
	if q.K != 0 && q.Within.Given() {
		return nil, UsageError("give -k or --within, not both")
	}
	points, err := src.loadSet(ctx, nil)
	if err != nil {
		return nil, err
	}
	if err := q.crop(points); err != nil {
		return nil, err
	}
	s := &setSearch{a: points, b: points}
	chart := &plot.Chart{
		Title: filepath.Base(points.name), Dim: points.Dim, Coords: points.Coords, LonLat: units.IsLonLat(points.Metric),
		ID:       func(i int) string { return points.ids[i] },
		Distance: func(d float64) string { return units.Format(d, points.Metric) },
	}
	if q.Within.Given() {
		return chart, q.markWithin(ctx, s, chart)
	}
	if err := markClosest(ctx, s, chart, cmp.Or(q.K, defaultMarks)); err != nil {
		return nil, err
	}
	if len(chart.Pairs) > 0 {
		chart.Caption = "the " + strings.TrimPrefix(units.Count(len(chart.Pairs), "closest pair"), "1 ")
	}
	return chart, nil
}

// crop leaves the points that are in the box.
func (q *Plot) crop(points *set) error {
	if q.Box == nil || points.empty() {
		return nil
	}
	if len(q.Box) != 2*points.Dim {
		return fmt.Errorf("--box has %s, but needs %d: the low corner's and then the high corner's",
			units.Count(len(q.Box), "coordinate"), 2*points.Dim)
	}
	sp, err := space.New(points.Dim, points.Metric)
	if err != nil {
		return err
	}
	low, high := q.Box[:points.Dim], q.Box[points.Dim:]
	if err := sp.CheckBox(low, high); err != nil {
		return err
	}
	var inside []int
	for i := range points.ids {
		if sp.InBox(points.coords(i), low, high) {
			inside = append(inside, i)
		}
	}
	points.keep(inside)
	return nil
}

func (q *Plot) markWithin(ctx context.Context, s *setSearch, chart *plot.Chart) error {
	eps, err := q.Within.Under(s.metric())
	if err != nil {
		return err
	}
	n, err := s.countWithin(ctx, eps)
	if err != nil {
		return err
	}
	chart.Caption = units.Count(n, "pair") + " within " + chart.Distance(eps)
	if n > maxMarks {
		chart.Caption += "; the closest " + units.Count(maxMarks, "pair") + " marked"
	}
	if n == 0 {
		return nil
	}
	return markClosest(ctx, s, chart, int(min(n, maxMarks)))
}

func markClosest(ctx context.Context, s *setSearch, chart *plot.Chart, k int) error {
	pairs, err := query.KClosest(ctx, s.a.Points, k, s.options...)
	chart.Pairs = mapped(pairs, func(p query.Pair) plot.Pair { return plot.Pair(p) })
	return err
}
