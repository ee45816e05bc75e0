package ask

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/output"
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
	Label  string         // the column that names the marked points, if not their ids
	// Box, if set, leaves out the points outside it. It holds the low corner and then the high one.
	Box []float64
}

// Chart returns what to draw.
func (q *Plot) Chart(ctx context.Context, src *Source) (*plot.Chart, error) {
	if q.K != 0 && q.Within.Given() {
		return nil, UsageError("give -k or --within, not both")
	}
	var n need
	if q.Label != "" {
		n.fields = []string{q.Label}
	}
	points, err := src.loadSet(ctx, n)
	if err != nil {
		return nil, err
	}
	if err := q.crop(points); err != nil {
		return nil, err
	}
	s, onSky := searchOf(points), units.IsSky(points.Metric)
	chart := &plot.Chart{
		Title: filepath.Base(points.name), Dim: points.Dim, Coords: points.Coords,
		LonLat: units.IsLonLat(points.Metric) || onSky, Sky: onSky, Sides: points.Metric.Sides(),
		Distance: func(d float64) string { return units.Format(d, points.Metric) },
	}
	if q.Within.Given() {
		err = q.markWithin(ctx, s, chart)
	} else {
		err = q.markClosest(ctx, s, chart)
	}
	if err != nil {
		return nil, err
	}
	if src.hasConditions() && chart.Caption != "" {
		chart.Caption += ", under conditions"
	}
	q.label(src, points, chart)
	return chart, nil
}

// label names the points that the chart names. One whose value is blank keeps its id.
func (q *Plot) label(src *Source, points *set, chart *plot.Chart) {
	labels := map[int]string{}
	chart.ID = func(i int) string { return cmp.Or(labels[i], points.ids[i]) }
	if q.Label == "" {
		return
	}
	found := false
	for _, i := range chart.Named() {
		labels[i] = output.Decoded(column.Field(column.Point(points.point(i)), points.Metric, q.Label)).String()
		found = found || labels[i] != ""
	}
	if len(labels) > 0 && !found {
		src.warn(missingField(q.Label))
	}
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
	pairs, err := query.KClosest(ctx, s.a.Points, int(min(n, maxMarks)), s.options...)
	chart.Pairs = mapped(pairs, plotPair)
	return err
}

func (q *Plot) markClosest(ctx context.Context, s *setSearch, chart *plot.Chart) error {
	pairs, err := query.KClosest(ctx, s.a.Points, cmp.Or(q.K, defaultMarks), s.options...)
	chart.Pairs = mapped(pairs, plotPair)
	if len(pairs) > 0 {
		chart.Caption = "the " + strings.TrimPrefix(units.Count(len(pairs), "closest pair"), "1 ")
	}
	return err
}

func plotPair(p query.Pair) plot.Pair { return plot.Pair(p) }
