package store

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/vfs"
	"github.com/cpdb/cpdb/internal/vfs/simdisk"
)

// Reads and writes are made from within each disk operation of a long one, so a
// lock that it held across any of them would hang the test.
func TestNobodyWaitsForTheDiskWorkOfOthers(t *testing.T) {
	for name, work := range map[string]func(db *DB, to string) error{
		"checkpoint": func(db *DB, _ string) error { return db.checkpoint() },
		"Compact":    func(db *DB, _ string) error { return db.Compact(t.Context()) },
		"Backup":     func(db *DB, to string) error { return db.Backup(t.Context(), to) },
	} {
		for skip, ops := 0, 1; skip < ops; skip += 3 { // The first read comes at a later operation each time.
			disk := simdisk.Start(t, simdisk.State{})
			path, crowd := disk.Path(trialDB), newCrowd(4, 5000)
			db := mustOpen(t, path, nil)
			mustDo(t, errors.Join(db.Put(crowd...), db.Close()))
			db = mustOpenTuned(t, path, &Options{Sync: SyncManual}, tuning{stepBytes: 8000})
			ops = 0
			disk.Intercept(func(op simdisk.Op) error {
				if op.Name == trialLog {
					return nil
				}
				ops++
				if ops <= skip {
					return nil
				}
				mustHold(t, db, crowd)
				mustStats(t, db)
				if op.Kind == simdisk.Rename { // A commit must know which file has the name.
					return nil
				}
				return db.Put(crowd[0])
			})
			if err := work(db, disk.Path(trialBackup)); err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			disk.Intercept(nil)
			mustDo(t, errors.Join(db.Check(t.Context()), db.Close()))
			disk.Stop()
		}
	}
}

// betweenSteps is a lock that runs a function each time it has been released.
type betweenSteps func()

func (betweenSteps) Lock()     {}
func (f betweenSteps) Unlock() { f() }

func TestCaptureIsOfOneCommitThoughWritesGoOn(t *testing.T) {
	rng, ids := rand.New(rand.NewPCG(1, 1)), benchIDs(40*dbfile.BlockSlots)
	db := mustOpenMemory(t, nil)
	mustScatter(t, db, ids, nil, rng)
	for round := range 6 {
		want := db.state.beginCapture(0, nil)
		want.finish(noLock{})
		write := func() {
			var b Batch
			for range 8 {
				id, at := ids[rng.IntN(len(ids))], []float64{rng.Float64(), rng.Float64()}
				switch round % 3 {
				case 0:
					b.Put(pt(fmt.Sprint("new", rng.Int()), at...))
					b.Put(Point{ID: id, Coords: at, Data: []byte("data")})
				case 1:
					b.Move(id, at)
				default:
					b.Delete(id)
				}
			}
			_, err := db.Apply(&b)
			mustDo(t, err)
		}
		got := db.state.beginCapture(0, nil)
		write()
		got.finish(betweenSteps(write))
		same := func(a, b dbfile.Value) bool { return a.Key == b.Key && bytes.Equal(a.Body, b.Body) }
		if len(want.Rows) < 40 || !slices.EqualFunc(got.Rows, want.Rows, same) || !slices.EqualFunc(got.IDs, want.IDs, same) {
			t.Fatalf("round %d: the blocks differ", round)
		}
	}
}

// A backup holds checkpoints up. Writers who fill the log meanwhile go on with
// each of its steps, and yet not without bound.
func TestWritersAtTheBoundWaitForOneStep(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		disk := simdisk.Start(t, simdisk.State{})
		defer disk.Stop()
		const threshold, step = 2000, 16_000
		db := mustOpenTuned(t, disk.Path(trialDB), &Options{Sync: SyncManual}, tuning{stepBytes: step, checkpointBytes: threshold})
		mustDo(t, db.Put(newCrowd(20, step)...))
		synctest.Wait()

		db.pacer.running = true // A checkpoint waits for the backup to let go of the file.
		var writer sync.WaitGroup
		writer.Go(func() {
			for db.Put(pt("a", 0, 0)) == nil { //nolint:revive // It ends when the database closes.
			}
		})
		steps, last := db.steps(), int64(0)
		for i := range int64(5) {
			synctest.Wait()
			lag := db.pacer.logged - db.pacer.saved
			if bound := maxLag*threshold + i*step/4; lag <= last || lag < bound || lag > bound+100 {
				t.Errorf("after %d steps the log is %d bytes ahead, want about %d", i, lag, bound)
			}
			last = lag
			steps.Done(step)
		}
		mustDo(t, db.Close())
		writer.Wait()
	})
}

func TestOnlyBatchesWaitForACapture(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := mustOpenMemory(t, nil)
		_, resume := db.holdBatches()
		done := make(chan error)
		go func() { done <- db.Put(newCrowd(fewWrites+1, 0)...) }()
		synctest.Wait()
		mustDo(t, db.Put(pt("a", 0, 0)))
		mustEqual(t, "points", db.Len(), 1)
		resume()
		mustDo(t, <-done)
	})
}

// countingDisk adds up the bytes written to logs, and the pages that bbolt changes.
type countingDisk struct {
	unsyncedDisk
	bytes *int64
}

func (d countingDisk) Create(path string) (vfs.File, error) {
	f, err := d.unsyncedDisk.Create(path)
	return countingFile{f, d.bytes}, err
}

func (d countingDisk) Commit(path string, transact func(bool) error) error {
	before, err := os.ReadFile(path)
	err = errors.Join(err, transact(true))
	after, readErr := os.ReadFile(path)
	for at := 0; at < len(after); at += 4096 {
		if at >= len(before) || !bytes.Equal(before[at:at+4096], after[at:at+4096]) {
			*d.bytes += 4096
		}
	}
	return errors.Join(err, readErr)
}

type countingFile struct {
	vfs.File
	bytes *int64
}

func (f countingFile) WriteAt(b []byte, at int64) (int, error) {
	*f.bytes += int64(len(b))
	return f.File.WriteAt(b, at)
}

// This is a million points at a fiftieth of the scale, checkpoints included.
func TestBytesWrittenPerReplaceAndMove(t *testing.T) {
	const points, dataBytes = 20_000, 200
	dir, written := t.TempDir(), int64(0)
	t.Cleanup(vfs.Mount(dir, countingDisk{bytes: &written}))
	db := mustOpenTuned(t, filepath.Join(dir, "db"), &Options{Sync: SyncManual}, tuning{checkpointBytes: math.MaxInt64})
	ids, rng, data := benchIDs(points), rand.New(rand.NewPCG(1, 1)), make([]byte, dataBytes)
	mustScatter(t, db, ids, data, rng)
	for _, c := range []struct {
		name  string
		limit int64
		write func(id string, at []float64) error
	}{
		{"replace", 1000, func(id string, at []float64) error { return db.Put(Point{ID: id, Coords: at, Data: data}) }},
		{"move", 250, db.Move},
	} {
		mustDo(t, db.checkpoint())
		written = 0
		const writes = 4 * points
		for range writes {
			mustDo(t, c.write(ids[rng.IntN(points)], []float64{rng.Float64(), rng.Float64()}))
			if db.pacer.logged-db.pacer.saved >= min(db.file.Size()/4, 4*16*points) {
				mustDo(t, db.checkpoint())
			}
		}
		mustDo(t, db.checkpoint())
		t.Logf("%d bytes a %s, and a file of %d a point", written/writes, c.name, db.file.Size()/points)
		if written/writes > c.limit || db.file.Size() > 3*points*dataBytes {
			t.Errorf("want at most %d and %d", c.limit, 3*dataBytes)
		}
	}
	mustDo(t, db.Check(t.Context()))
}
