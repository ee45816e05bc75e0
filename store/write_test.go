package store

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/vfs"
	"github.com/cpdb/cpdb/metric"
)

func TestBadPointChangesNothing(t *testing.T) {
	db := mustOpen(t, tempPath(t), &Options{Metric: metric.Geo})
	mustDo(t, db.Put(pt("a", 0, 0)))
	for word, bad := range map[string]Point{
		"NaN":     pt("x", math.NaN(), 0),
		"Inf":     pt("x", 0, math.Inf(1)),
		"3":       pt("x", 1, 2, 3),
		"0":       pt("x"),
		"empty":   pt("", 1, 2),
		"1025":    pt(strings.Repeat("x", MaxIDBytes+1), 1, 2),
		"swapped": pt("x", 40, 95),
		"1048577": {ID: "x", Coords: []float64{1, 2}, Data: make([]byte, MaxDataBytes+1)},
		"2262":    {ID: "x", Coords: []float64{1, 2}, Expires: time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)},
	} {
		mustFail(t, db.Put(pt("a", 5, 5), bad, pt("b", 6, 6)), ErrInvalid, word)
		_, _, err := db.PutIfClear(bad, 1)
		mustFail(t, err, ErrInvalid, word)
	}
	mustFail(t, db.Delete("a", ""), ErrInvalid, "empty")
	for _, eps := range []float64{-1, math.NaN()} {
		_, _, err := db.PutIfClear(pt("b", 1, 1), eps)
		mustFail(t, err, ErrInvalid)
	}
	_, err := db.Apply(nil)
	mustFail(t, err, ErrInvalid)
	mustHold(t, db, []Point{pt("a", 0, 0)})
	mustEqual(t, "Seq", mustStats(t, db).Seq, 1)
}

func TestBatchTooLarge(t *testing.T) {
	var b Batch
	b.Put(pt("a", 1))
	b.reserve(MaxBatchBytes) // as a put of that size would
	b.Put(pt("b", 2))
	db := mustOpenMemory(t, nil)
	_, err := db.Apply(&b)
	mustFail(t, err, ErrInvalid, "batch", fmt.Sprint(MaxBatchBytes))

	b.Reset()
	b.Put(pt("a", 1))
	_, err = db.Apply(&b)
	mustDo(t, err)
}

func TestPointsAtTheLimits(t *testing.T) {
	coords := slices.Repeat([]float64{1e300, -1e300, 5e-324, math.Copysign(0, -1)}, MaxDim/4)
	want := []Point{
		{ID: "\x00\xff", Coords: coords, Expires: lastTime},
		{ID: strings.Repeat("z", MaxIDBytes), Coords: coords, Data: bytes.Repeat([]byte{7}, MaxDataBytes)},
	}
	db := mustOpen(t, mustCreate(t, nil, want...), nil)
	mustHold(t, db, want)
	mustDo(t, db.Check(t.Context()))
}

func TestFailedFirstCommitLeavesDimensionOpen(t *testing.T) {
	db := mustOpen(t, tempPath(t), nil)
	mustFail(t, db.Put(pt("a", 1, 2), pt("b", 1, 2, 3)), ErrInvalid, `"b"`)
	mustDo(t, db.Delete("a"))
	mustEqual(t, "Dim", mustStats(t, db).Dim, 0)
	mustDo(t, db.Put(pt("a", 1)))
	mustDo(t, db.Delete("a"))
	mustFail(t, db.Put(pt("a", 1, 2)), ErrInvalid)
}

func TestFirstCommitsRaceForDimension(t *testing.T) {
	for range 50 {
		db := mustOpenMemory(t, nil)
		var wg sync.WaitGroup
		for i := range 6 {
			wg.Go(func() {
				if err := db.Put(pt(fmt.Sprint(i), make([]float64, 1+i%2)...)); err != nil && !errors.Is(err, ErrInvalid) {
					t.Error(err)
				}
			})
		}
		wg.Wait()
		mustEqual(t, "Len", db.Len(), 3)
	}
}

func TestNothingIsShared(t *testing.T) {
	db := mustOpenMemory(t, nil)
	want := Point{ID: "a", Coords: []float64{1, 2}, Data: []byte("data")}
	scribble := func(p Point) { clear(p.Coords); clear(p.Data) }
	given := Point{ID: "a", Coords: slices.Clone(want.Coords), Data: bytes.Clone(want.Data)}
	var b Batch
	b.Put(given)
	scribble(given)
	_, err := db.Apply(&b)
	mustDo(t, err)
	b.Reset()
	b.Put(Point{ID: "b", Coords: []float64{8, 8}, Data: []byte("else")})
	got, err := db.Get("a")
	mustDo(t, err)
	scribble(got)
	scribble(mustGather(t, db.All(t.Context()))[0])
	mustHold(t, db, []Point{want})
}

// TestManyBlocks follows slots, Data and expiry as deletes move them between blocks.
func TestManyBlocks(t *testing.T) {
	var clock stepClock
	path, rng, want := tempPath(t), rand.New(rand.NewPCG(1, 2)), map[string]Point{}
	db := mustOpenTuned(t, path, nil, tuning{now: clock.now})
	for round := range 40 {
		var b Batch
		deletes := []float64{0.1, 0.1, 0.5, 0.95}[round/5%4]
		for range []int{3, 4000, 40}[round%3] {
			p := pt(fmt.Sprint(rng.IntN(4*dbfile.BlockSlots)), rng.Float64(), rng.Float64())
			if rng.Float64() < deletes {
				b.Delete(p.ID)
				delete(want, p.ID)
				continue
			}
			if rng.IntN(3) == 0 {
				p.Data = fmt.Appendf(nil, "%*d", rng.IntN(200), round)
			}
			if rng.IntN(5) == 0 {
				p.Expires = clock.now().Add(time.Duration(rng.Int64N(int64(9 * time.Second))))
			}
			b.Put(p)
			want[p.ID] = p
		}
		clock.tick()
		_, err := db.Apply(&b)
		mustDo(t, err)
		maps.DeleteFunc(want, func(_ string, p Point) bool { return oracleExpired(p, clock.now()) })
		mustDo(t, db.checkpoint())
		if round%2 == 0 {
			mustDo(t, db.Close())
			db = mustOpenTuned(t, path, nil, tuning{now: clock.now})
		}
		mustHold(t, db, oracleByID(slices.Collect(maps.Values(want))))
		mustDo(t, db.Check(t.Context()))
	}
}

func TestConcurrentWritersShareOneOrder(t *testing.T) {
	const writers, each = 8, 100
	path := tempPath(t)
	db := mustOpenTuned(t, path, nil, tuning{checkpointBytes: 500})
	var bySeq [1 + writers*each]Point
	var wg sync.WaitGroup
	for w := range writers {
		wg.Go(func() {
			rng := rand.New(rand.NewPCG(uint64(w), 0))
			for i := range each {
				var b Batch
				p := Point{ID: fmt.Sprint(rng.IntN(12)), Coords: []float64{rng.Float64(), rng.Float64()}, Data: fmt.Append(nil, w, i)}
				for range 1 + w%2*largeCommit { // Large commits take turns, and small ones pass them.
					b.Put(p)
				}
				seq, err := db.Apply(&b)
				if stats, _ := db.Stats(); err != nil || stats.Seq < seq {
					t.Errorf("commit %d returned %v with the database at %d", seq, err, stats.Seq)
				}
				bySeq[seq] = p
			}
		})
	}
	wg.Wait()
	o := oracle{metric: metric.Euclidean, points: map[string]Point{}}
	for _, p := range bySeq[1:] {
		o.commit(time.Time{}, func() { o.points[p.ID] = p })
	}
	mustDo(t, db.Close())
	db = mustOpen(t, path, nil)
	mustHold(t, db, o.all())
	history := mustGather(t, db.History(t.Context(), 0))
	if !slices.EqualFunc(history, o.history, func(a, b Event) bool { return a.Seq == b.Seq && a.Pair == b.Pair }) {
		t.Errorf("History:\n got %v\nwant %v", history, o.history)
	}
}

// A syncGate holds up syncs while it is locked, and fails them once it has a fault.
type syncGate struct {
	sync.RWMutex
	fault error
}

// gatedDisk puts the syncs of a log behind a gate.
type gatedDisk struct {
	unsyncedDisk
	gate *syncGate
}

func (d gatedDisk) Create(path string) (vfs.File, error) {
	f, err := d.OS.Create(path)
	return gatedFile{f, d.gate}, err
}

type gatedFile struct {
	vfs.File
	gate *syncGate
}

func (f gatedFile) Sync() error {
	f.gate.RLock()
	defer f.gate.RUnlock()
	return f.gate.fault
}

// mustOpenGated opens a database on a gatedDisk.
func mustOpenGated(t *testing.T, opts *Options, tune tuning) (*DB, *syncGate) {
	dir, gate := t.TempDir(), new(syncGate)
	t.Cleanup(vfs.Mount(dir, gatedDisk{gate: gate}))
	return mustOpenTuned(t, dir+"/test.cpdb", opts, tune), gate
}

// mustAwaitLogged waits until a commit is in the log, if not yet synced.
func mustAwaitLogged(db *DB, seq uint64) {
	for db.log.Stats().Last < seq {
		time.Sleep(time.Millisecond)
	}
}

func TestUnsyncedCommitsAreInvisibleAndShareASync(t *testing.T) {
	const writers = 20
	db, gate := mustOpenGated(t, nil, tuning{})
	feed, err := db.FollowWithin(t.Context(), 100)
	mustDo(t, err)
	before := mustStats(t, db).Syncs
	gate.Lock()
	var wg sync.WaitGroup
	for i := range writers {
		wg.Go(func() {
			if err := db.Put(pt(fmt.Sprint(i), float64(i))); err != nil {
				t.Error(err)
			}
		})
	}
	mustAwaitLogged(db, writers)
	events, seq, err := feed.Take()
	if db.Len() != 0 || len(events) != 0 || seq != 0 || err != nil {
		t.Errorf("before any sync: %d points, and events %v up to seq %d, %v", db.Len(), events, seq, err)
	}
	gate.Unlock()
	wg.Wait()
	if syncs := mustStats(t, db).Syncs - before; db.Len() != writers || syncs > 2 {
		t.Errorf("%d points took %d syncs", db.Len(), syncs)
	}
}

// The callers all find the place clear, so the log has to decide, and decide the
// same way when it is replayed.
func TestPutIfClearRace(t *testing.T) {
	const callers = 16
	db, gate := mustOpenGated(t, nil, tuning{})
	gate.Lock()
	var wg sync.WaitGroup
	var blamed [callers]string
	for i := range callers {
		wg.Go(func() {
			inTheWay, ok, err := db.PutIfClear(pt(fmt.Sprint(i), float64(i)/callers), 1)
			blamed[i] = inTheWay.ID
			if ok {
				blamed[i] = fmt.Sprint(i)
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	mustAwaitLogged(db, callers)
	gate.Unlock()
	wg.Wait()
	winner := mustGather(t, db.All(t.Context()))
	mustEqual(t, "winners", len(winner), 1)
	mustEqual(t, "in the way", blamed[:], slices.Repeat([]string{winner[0].ID}, callers))

	killed := tempPath(t)
	mustCopyKilled(t, db, killed)
	mustHold(t, mustOpen(t, killed, nil), winner)
}

func TestWritersWaitForALaggingCheckpoint(t *testing.T) {
	const threshold, commits = 1000, 500
	db, gate := mustOpenGated(t, &Options{Sync: SyncManual}, tuning{checkpointBytes: threshold})
	gate.Lock()
	var done atomic.Int64
	var wg sync.WaitGroup
	wg.Go(func() {
		for i := range commits {
			if err := db.Put(pt("a", float64(i))); err != nil {
				t.Error(err)
			}
			done.Add(1)
		}
	})
	const fit = maxLag*threshold/(commitOverhead+8+12) + 1 // a time and a write each
	mustAwaitLogged(db, fit)
	time.Sleep(20 * time.Millisecond) // time to overshoot, if it could
	if n := done.Load(); n > fit {
		t.Errorf("%d commits went into a log that holds %d", n, fit)
	}
	gate.Unlock()
	wg.Wait()
	mustEqual(t, "Seq", mustStats(t, db).Seq, commits)
}

func TestMoveKeepsDataAndExpiry(t *testing.T) {
	path := tempPath(t)
	db := mustOpen(t, path, nil)
	var b Batch
	b.Move("a", []float64{1, 2, 3}) // It finds no point, and fixes no dimension.
	_, err := db.Apply(&b)
	mustDo(t, err)
	mustFail(t, db.Move("a", []float64{1, 2}), ErrNotFound, `"a"`)
	mustFail(t, db.Move("a", nil), ErrInvalid)

	want := Point{ID: "a", Coords: []float64{1, 2}, Data: []byte("data"), Expires: time.Unix(1<<32, 0)}
	mustDo(t, db.Put(want))
	mustFail(t, db.Move("a", []float64{1}), ErrInvalid, `"a"`)
	mustFail(t, db.Move("a", []float64{1, math.NaN()}), ErrInvalid, `"a"`)
	want.Coords = []float64{3, 4}
	mustDo(t, db.Move("a", want.Coords))
	mustEqual(t, "seq", mustStats(t, db).Seq, 3)
	killed := tempPath(t)
	mustCopyKilled(t, db, killed)
	mustHold(t, db, []Point{want})
	mustHold(t, mustOpen(t, killed, nil), []Point{want})
}

func TestMoveOfAPointThatHasJustExpired(t *testing.T) {
	var clock stepClock
	db := mustOpenTuned(t, tempPath(t), nil, tuning{now: clock.now})
	mustDo(t, db.Put(Point{ID: "a", Coords: []float64{0}, Expires: clock.now().Add(time.Second)}))
	clock.tick()
	mustFail(t, db.Move("a", []float64{1}), ErrNotFound)
	mustEqual(t, "points", db.Len(), 0)
}
