package view

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

// BenchmarkView looks at a million places, with and without a commit before each look.
func BenchmarkView(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 2))
	points := make([]store.Point, 1_000_000)
	for i := range points {
		points[i] = at(fmt.Sprint(i), 360*random.Float64()-180, 140*random.Float64()-70)
	}
	db := open(b, metric.Geo, points...)
	defer func() { must(b, db.Close()) }()
	world, region := &Box{Place{-180, -90}, Place{180, 90}}, &Box{Place{0, 0}, Place{20, 12}}
	for _, c := range []struct {
		name   string
		box    *Box
		within float64
	}{
		{"world", world, -1}, {"world-pairs", world, 1000}, {"region", region, -1}, {"region-pairs", region, 1000},
	} {
		req := Request{Axes: [2]int{0, 1}, Box: c.box, Columns: 400, Rows: 300, Within: c.within}
		b.Run(c.name+"/still", func(b *testing.B) {
			for b.Loop() {
				look(b, db, req, ScreenLimits)
			}
		})
		b.Run(c.name+"/changing", func(b *testing.B) {
			for b.Loop() {
				must(b, db.Put(points[0]))
				look(b, db, req, ScreenLimits)
			}
		})
	}
}
