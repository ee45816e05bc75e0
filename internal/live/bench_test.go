package live

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/cpdb/cpdb/internal/pointgen"
)

// These benchmarks are for profiling. Comparisons with peers are in bench/.

const benchPoints = 1_000_000

// benchIDs returns a function that gives ids of 7 bytes without a cache miss of its own.
func benchIDs(order []int) func(i int) string {
	var all []byte
	for _, i := range order {
		all = fmt.Appendf(all, "%07d", i)
	}
	text := string(all)
	return func(i int) string { return text[i%len(order)*7:][:7] }
}

func fill(b *testing.B, id func(int) string, coords []float64) *Set {
	s := loaded(b, pointgen.Uniform, 0)
	for i := range benchPoints {
		s.Put(id(i), coords[2*i:][:2])
	}
	return s
}

func BenchmarkInsertAll(b *testing.B) {
	id, coords := benchIDs(rand.Perm(benchPoints)), pointgen.Uniform.Points(1, benchPoints, 2)
	for b.Loop() {
		fill(b, id, coords)
	}
}

func BenchmarkLoaded(b *testing.B) {
	s := fill(b, benchIDs(rand.Perm(benchPoints)), pointgen.Uniform.Points(1, benchPoints, 2))
	id := benchIDs(rand.Perm(benchPoints))
	b.Run("move", func(b *testing.B) {
		coords := make([]float64, 2)
		for i := 0; b.Loop(); i++ {
			coords[0], coords[1] = rand.Float64(), rand.Float64()
			s.Put(id(i), coords)
			s.Closest()
		}
	})
	b.Run("rebuild", func(b *testing.B) {
		for b.Loop() {
			rebuild{copyPoints: s.beginPointsCopy(0), rank: emptiedRank}.run(b.Context())
		}
	})
}
