// Package view works out what the live page draws: the part of a scene that lies in
// a box, cut down to what a screen can show.
//
// It reads a copy of the points from end to end, and never searches the database's
// own index. A box query would have a tree built there, which every later write
// would have to keep current.
package view

import (
	"context"
	"math"

	"github.com/cpdb/cpdb/internal/invalid"
	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/internal/space"
)

// Limits bound the size of a view.
type Limits struct {
	Points     int // more become a density
	Pairs      int // within the distance that was asked for
	AlertPairs int // shared by the alerts
}

// ScreenLimits are about what a canvas draws within a frame.
var ScreenLimits = Limits{Points: 10_000, Pairs: 2_000, AlertPairs: 4_000}

// maxBins is the most that a density may have.
const maxBins = 1 << 19

// A Place is a point's coordinates along the two axes of a view. In one dimension
// the second is 0.
type Place [2]float64

// A Request says what to look at.
type Request struct {
	Axes          [2]int  // which coordinates run across and up; ignored in one dimension
	Box           *Box    // nil for one around all the points
	Columns, Rows int     // of a density
	Within        float64 // negative for no such pairs
}

// A Box includes its edges. Along an axis that wraps it may begin anywhere, and
// holds a point if it holds any image of it.
type Box struct {
	Low  Place `json:"low"`
	High Place `json:"high"`
}

// A View is the answer to a request, all of one commit. A pair is in view if either
// of its ends is.
type View struct {
	Seq     uint64   `json:"seq"`
	Total   int      `json:"total"`
	Dim     int      `json:"dim"`
	Metric  string   `json:"metric"`
	Recent  string   `json:"recent"`
	Box     Box      `json:"box"`
	Points  []Point  `json:"points"` // empty if there is a density
	Density *Density `json:"density"`
	Closest *Pair    `json:"closest"` // in view or not
	Within  Pairs    `json:"within"`
	Alerts  []Alert  `json:"alerts"`
}

// A Point is an id at a place.
type Point struct {
	ID string `json:"id"`
	At Place  `json:"at"`
}

// A Density counts the points in equal bins of the box, row by row from its low corner.
type Density struct {
	Columns int     `json:"columns"`
	Rows    int     `json:"rows"`
	Counts  []int32 `json:"counts"`
}

// Of returns the view of a scene.
func Of(ctx context.Context, scene *live.Scene, req Request, limits Limits) (*View, error) {
	if err := req.check(scene.Points().Dim); err != nil {
		return nil, err
	}
	f := newFrame(scene, req)
	v := &View{
		Seq: scene.Seq, Total: scene.Len(), Dim: scene.Dim, Metric: f.pts.Metric.String(), Recent: scene.Recent,
		Box: f.box(), Points: []Point{}, Alerts: []Alert{},
	}
	if len(f.inside) > limits.Points {
		v.Density = f.density(req.Columns, req.Rows)
	} else {
		for _, i := range f.inside {
			v.Points = append(v.Points, f.point(i))
		}
	}
	if scene.Len() >= 2 {
		v.Closest = new(f.pair(scene.Closest))
	}
	var err error
	v.Within, err = f.pairsWithin(ctx, req.Within, limits.Pairs)
	if err != nil {
		return nil, err
	}
	for _, a := range scene.Alerts {
		pairs, err := f.pairsOfAlert(ctx, a, max(limits.AlertPairs/len(scene.Alerts), 1))
		if err != nil {
			return nil, err
		}
		v.Alerts = append(v.Alerts, Alert{a.Name, min(a.Enter, math.MaxFloat64), a.Pairs, a.Stopped, pairs})
	}
	return v, nil
}

func (r *Request) check(dim int) error {
	if r.Columns < 1 || r.Rows < 1 || r.Columns > maxBins/r.Rows {
		return invalid.Errorf("a density has 1 to %d bins, not %d by %d", maxBins, r.Columns, r.Rows)
	}
	for side, axis := range r.Axes {
		if dim > 1 && (axis < 0 || axis >= dim || axis == r.Axes[1-side]) {
			return invalid.Errorf("the axes must be two different numbers from 0 to %d", dim-1)
		}
		if r.Box == nil {
			continue
		}
		const farthest = 1000 * space.MaxCoord // leaves room around any points, and for sums
		if low, high := r.Box.Low[side], r.Box.High[side]; !(-farthest <= low && low <= high && high <= farthest) {
			return invalid.Errorf("the box runs from %v to %v: it must run upwards, within ±%v", low, high, farthest)
		}
	}
	return nil
}
