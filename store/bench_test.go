package store

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
)

// These benchmarks are for profiling. The comparisons with peers are in bench/.
const benchPoints = 1_000_000

func benchIDs(n int) []string {
	ids := make([]string, n)
	for i := range ids {
		ids[i] = fmt.Sprintf("%07d", i)
	}
	return ids
}

// mustScatter puts each id at a random place, in batches of 10,000.
func mustScatter(t mustT, db *DB, ids []string, data []byte, rng *rand.Rand) {
	var batch Batch
	coords := make([]float64, 2)
	for i, id := range ids {
		coords[0], coords[1] = rng.Float64(), rng.Float64()
		batch.Put(Point{ID: id, Coords: coords, Data: data})
		if batch.Len() == 10_000 || i == len(ids)-1 {
			_, err := db.Apply(&batch)
			mustDo(t, err)
			batch.Reset()
		}
	}
}

func heapBytes() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // The second empties the pools.
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func BenchmarkLoad(b *testing.B) {
	ids, rng := benchIDs(benchPoints), rand.New(rand.NewPCG(1, 1))
	for b.Loop() {
		b.StopTimer()
		path, before := filepath.Join(b.TempDir(), "bench.cpdb"), heapBytes()
		b.StartTimer()
		db, err := Open(path, nil)
		mustDo(b, err)
		mustScatter(b, db, ids, nil, rng)
		b.StopTimer()
		b.ReportMetric(float64(heapBytes()-before)/benchPoints, "heap-B/point")
		mustDo(b, db.Close())
		info, err := os.Stat(path)
		mustDo(b, err)
		b.ReportMetric(float64(info.Size())/benchPoints, "disk-B/point")
		b.StartTimer()
	}
}

func BenchmarkImportWithData(b *testing.B) {
	ids, rng, data := benchIDs(benchPoints), rand.New(rand.NewPCG(1, 1)), make([]byte, 40)
	for b.Loop() {
		db, err := Open(filepath.Join(b.TempDir(), "bench.cpdb"), nil)
		mustDo(b, err)
		var batch Batch
		for _, id := range ids {
			batch.Put(Point{ID: id, Coords: []float64{rng.Float64(), rng.Float64()}, Data: data})
		}
		_, err = db.Apply(&batch)
		mustDo(b, err)
		mustDo(b, db.Close())
	}
}

func BenchmarkReopenAndWrite(b *testing.B) {
	path, rng := filepath.Join(b.TempDir(), "bench.cpdb"), rand.New(rand.NewPCG(1, 1))
	db := mustOpen(b, path, nil)
	mustScatter(b, db, benchIDs(benchPoints), nil, rng)
	mustDo(b, db.Close())
	for b.Loop() {
		db, err := Open(path, nil)
		mustDo(b, err)
		mustDo(b, db.Put(pt("new", rng.Float64(), rng.Float64())))
		mustDo(b, db.Close())
	}
}

func BenchmarkDurablePut(b *testing.B) {
	ids := benchIDs(100_000)
	for _, writers := range []int{1, 64} {
		b.Run(fmt.Sprint(writers, "-writers"), func(b *testing.B) {
			db := mustOpen(b, filepath.Join(b.TempDir(), "bench.cpdb"), nil)
			var next atomic.Int64
			var wg sync.WaitGroup
			b.ResetTimer()
			for range writers {
				wg.Go(func() {
					for i := int(next.Add(1)); i <= b.N; i = int(next.Add(1)) {
						if err := db.Put(pt(ids[i%len(ids)], rand.Float64(), rand.Float64())); err != nil {
							b.Error(err)
						}
					}
				})
			}
			wg.Wait()
			b.ReportMetric(float64(b.N)/float64(mustStats(b, db).Syncs), "puts/sync")
		})
	}
}

func BenchmarkMove(b *testing.B) {
	ids, rng := benchIDs(100_000), rand.New(rand.NewPCG(1, 1))
	for _, name := range []string{"plain", "watched"} {
		b.Run(name, func(b *testing.B) {
			db := mustOpen(b, filepath.Join(b.TempDir(), "bench.cpdb"), &Options{Sync: SyncManual})
			mustScatter(b, db, ids, nil, rng)
			var feed *Feed
			if name == "watched" {
				var err error
				feed, err = db.FollowWithin(b.Context(), 0.0005)
				mustDo(b, err)
			}
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				err := db.Put(pt(ids[rng.IntN(len(ids))], rng.Float64(), rng.Float64()))
				if err == nil && feed != nil && i%1000 == 0 {
					_, _, err = feed.Take()
				}
				if err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkBatchesUnderAnAlert(b *testing.B) {
	const writers, batchSize, within = 50, 64, 0.0005
	ids := benchIDs(100_000)
	db := mustOpen(b, filepath.Join(b.TempDir(), "bench.cpdb"), nil)
	mustScatter(b, db, ids, nil, rand.New(rand.NewPCG(1, 1)))
	_, err := db.AddAlert(b.Context(), Alert{Name: "near", Within: within})
	mustDo(b, err)
	var puts atomic.Int64
	var wg sync.WaitGroup
	b.ResetTimer()
	for range writers {
		wg.Go(func() {
			for batch := new(Batch); puts.Add(batchSize) <= int64(b.N); batch.Reset() {
				for range batchSize {
					batch.Put(pt(ids[rand.IntN(len(ids))], rand.Float64(), rand.Float64()))
				}
				if _, err := db.Apply(batch); err != nil {
					b.Error(err)
				}
			}
		})
	}
	wg.Wait()
}
