package store

import (
	"flag"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"testing"
	"time"
)

var boundedMoves = flag.Int("moves", 200_000, "how many moves TestEndlessMovesStayBounded makes")

// Each move leaves a payload, a log record and perhaps an event behind. The
// bounds are far below what keeping any one of them would take.
func TestEndlessMovesStayBounded(t *testing.T) {
	const threshold = 128 << 10
	ids, rng, data := benchIDs(1000), rand.New(rand.NewPCG(1, 1)), make([]byte, 40)
	before := heapBytes()
	db := mustOpenTuned(t, tempPath(t), &Options{Sync: SyncManual, HistoryLimit: 500}, tuning{checkpointBytes: threshold})
	feed, err := db.FollowWithin(t.Context(), 0.002)
	mustDo(t, err)
	for i := range *boundedMoves {
		p := Point{ID: ids[i%len(ids)], Coords: []float64{rng.Float64(), rng.Float64()}, Data: data, Expires: time.Now().Add(time.Hour)}
		if i%4 == 0 { // a pair that is closest, and never still
			p.ID, p.Coords = ids[i/4%2], []float64{-1, rng.Float64() * 1e-9}
		}
		mustDo(t, db.Put(p))
		if i%1000 != 999 {
			continue
		}
		_, _, err := feed.Take()
		mustDo(t, err)
		const replayable = 2 * maxLag * threshold / 100
		s, saved := mustStats(t, db), db.file.Meta().Seq
		if s.FileBytes > 1<<20 || s.LogBytes > 4<<20 || s.HistoryEvents > 500 || s.Seq-saved > replayable {
			t.Fatalf("after %d moves, with %d saved: %+v", i, saved, s)
		}
	}
	if heap := heapBytes() - before; heap > 3<<20 {
		t.Errorf("the heap grew by %d bytes", heap)
	}
	mustDo(t, db.Check(t.Context()))
}

func TestDiskPerPoint(t *testing.T) {
	ids, rng := benchIDs(50_000), rand.New(rand.NewPCG(1, 1))
	db := mustOpen(t, tempPath(t), nil)
	for round, limit := range []int64{26, 44, 44, 44} { // Moving every point leaves a free copy of the coordinates.
		mustScatter(t, db, ids, nil, rng)
		mustDo(t, db.checkpoint())
		if size := mustStats(t, db).FileBytes / int64(len(ids)); size > limit {
			t.Errorf("round %d: %d bytes a point, want at most %d", round, size, limit)
		}
	}
}

func TestPlainMoveAllocatesNothing(t *testing.T) {
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("under the race detector, sync.Pool drops what it is given")
	}
	ids, rng := benchIDs(2000), rand.New(rand.NewPCG(1, 1))
	db := mustOpen(t, tempPath(t), &Options{Sync: SyncManual})
	mustScatter(t, db, ids, nil, rng)
	var b Batch
	// The average is rounded down, which excuses the odd event or larger buffer.
	allocs := testing.AllocsPerRun(2000, func() {
		b.Reset()
		b.Put(pt(ids[rng.IntN(len(ids))], rng.Float64(), rng.Float64()))
		_, err := db.Apply(&b)
		mustDo(t, err)
	})
	mustEqual(t, "allocations", allocs, 0)
	if p := db.state.points; len(p.refs.slotBlocks)+len(p.deadlines.place.slotBlocks)+len(p.deadlines.at.slotBlocks) != 0 {
		t.Error("plain points pay for Data or expiry")
	}
}
