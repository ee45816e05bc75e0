package query_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/query"
)

// BenchmarkClosest is for profiling. Comparisons with peers are in bench/.
func BenchmarkClosest(b *testing.B) {
	run := func(family pointgen.Family, m metric.Metric, n, dim int) {
		b.Run(fmt.Sprintf("%s-%s-%dd", family, m, dim), func(b *testing.B) {
			pts := query.Points{Dim: dim, Coords: family.For(m, 3, n, dim), Metric: m}
			for b.Loop() {
				if _, err := query.Closest(b.Context(), pts); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	for _, family := range pointgen.Families {
		run(family, metric.Euclidean, 1_000_000, 2)
	}
	run(pointgen.Uniform, metric.Euclidean, 1_000_000, 3)
	run(pointgen.Uniform, metric.Geo, 1_000_000, 2)
	run(pointgen.Uniform, metric.Euclidean, 200_000, 8)
}

func BenchmarkNearest(b *testing.B) {
	run := func(family pointgen.Family, m metric.Metric, dim, k int) {
		b.Run(fmt.Sprintf("%s-%s-%dd-k%d", family, m, dim, k), func(b *testing.B) {
			pts := query.Points{Dim: dim, Coords: family.For(m, 3, 1_000_000, dim), Metric: m}
			for b.Loop() {
				if _, err := query.Nearest(b.Context(), pts, k); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	for _, family := range []pointgen.Family{pointgen.Uniform, pointgen.Clustered, pointgen.OnePlace} {
		run(family, metric.Euclidean, 2, 1)
	}
	run(pointgen.Uniform, metric.Geo, 2, 1)
	run(pointgen.Uniform, metric.Euclidean, 3, 10)
}

// BenchmarkWithin has about 10 neighbours a point.
func BenchmarkWithin(b *testing.B) {
	coords := pointgen.Uniform.Points(3, 1_000_000, 2)
	run := func(m metric.Metric, eps float64) {
		pts := query.Points{Dim: 2, Coords: coords, Metric: m}
		b.Run(fmt.Sprintf("count-%s", m), func(b *testing.B) {
			for b.Loop() {
				if _, err := query.CountWithin(b.Context(), pts, eps); err != nil {
					b.Fatal(err)
				}
			}
		})
		b.Run(fmt.Sprintf("list-%s", m), func(b *testing.B) {
			for b.Loop() {
				for _, err := range query.PairsWithin(context.Background(), pts, eps) {
					if err != nil {
						b.Fatal(err)
					}
				}
			}
		})
	}
	run(metric.Euclidean, 0.0018)
	run(metric.Geo, 200)
}
