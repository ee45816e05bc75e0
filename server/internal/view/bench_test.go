package view

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

// BenchmarkView looks at a million places, with and without a commit before each look.
// Then it times commits of 64 moves, with and without someone looking.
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

	req := Request{Axes: [2]int{0, 1}, Box: world, Columns: 400, Rows: 300, Within: 1000}
	for viewers := range 2 {
		b.Run(fmt.Sprintf("commit/viewers=%d", viewers), func(b *testing.B) {
			ctx, stop := context.WithCancel(b.Context())
			var looking sync.WaitGroup
			defer looking.Wait()
			defer stop()
			for range viewers {
				looking.Go(func() { lookWithoutRest(ctx, b, db, req) })
			}
			var took []time.Duration
			for b.Loop() {
				batch := points[random.IntN(len(points)-64):][:64]
				for _, p := range batch {
					p.Coords[1] += 0.01 * random.NormFloat64()
				}
				began := time.Now()
				must(b, db.Put(batch...))
				took = append(took, time.Since(began))
			}
			slices.Sort(took)
			b.ReportMetric(float64(took[len(took)*99/100]), "p99-ns")
			b.ReportMetric(float64(took[len(took)-1]), "worst-ns")
		})
	}
}

func lookWithoutRest(ctx context.Context, b *testing.B, db *store.DB, req Request) {
	for ctx.Err() == nil {
		scene, err := live.SceneOf(db)
		if err == nil {
			_, err = Of(ctx, scene, req, ScreenLimits)
		}
		if err != nil && ctx.Err() == nil {
			b.Error(err)
			return
		}
	}
}
