package wal

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cpdb/cpdb/internal/vfs/simdisk"
)

const name = "log"

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func create(tb testing.TB, path string, mode SyncMode) *Log {
	tb.Helper()
	l, err := Create(path, 0, &Options{Sync: mode})
	must(tb, err)
	return l
}

func createSimulated(t *testing.T, mode SyncMode) (*Log, *simdisk.Disk) {
	t.Helper()
	disk := simdisk.Start(t, simdisk.State{})
	t.Cleanup(disk.Stop)
	return create(t, disk.Path(name), mode), disk
}

func commit(l *Log, record []byte) error {
	seq, err := l.Append(record)
	if err != nil {
		return err
	}
	return l.Wait(seq)
}

// collect returns an apply function that gathers records into dst.
func collect(dst *[][]byte, after uint64) func(uint64, []byte) error {
	return func(seq uint64, record []byte) error {
		if want := after + uint64(len(*dst)) + 1; seq != want {
			return fmt.Errorf("replayed seq %d, want %d", seq, want)
		}
		*dst = append(*dst, bytes.Clone(record))
		return nil
	}
}

func replayFile(path string, id, after uint64) (records [][]byte, err error) {
	err = Replay(path, id, after, collect(&records, after))
	return records, err
}

func recoverBytes(file []byte, id, after uint64) (records [][]byte, tail Tail, err error) {
	r := reader{file: bytes.NewReader(file), size: int64(len(file))}
	tail, err = r.recover(id, after, collect(&records, after))
	return records, tail, err
}

func replayBytes(file []byte, id, after uint64) ([][]byte, error) {
	records, _, err := recoverBytes(file, id, after)
	return records, err
}

func equal(a, b [][]byte) bool { return slices.EqualFunc(a, b, bytes.Equal) }

func isPrefix(a, of [][]byte) bool { return len(a) <= len(of) && equal(a, of[:len(a)]) }

func noise(rng *rand.Rand, n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(rng.Uint32())
	}
	return b
}

func TestRecordsOfEverySizeComeBack(t *testing.T) {
	path := filepath.Join(t.TempDir(), name)
	l := create(t, path, SyncManual)
	rng := rand.New(rand.NewPCG(1, 1))
	var want [][]byte
	full := bufferSize - frameSize
	for _, size := range []int{full, 0, 1, full + 1, 0, readSize, 3 * bufferSize, full - 1, 0, 7, 0} {
		record := noise(rng, size)
		want = append(want, record)
		seq, err := l.Append(record[:size/3], nil, record[size/3:])
		if err != nil || seq != uint64(len(want)) {
			t.Fatalf("record %d: seq %d, %v", len(want), seq, err)
		}
	}
	must(t, l.Close())
	for after := range uint64(len(want) + 1) {
		if got, err := replayFile(path, l.ID(), after); err != nil || !equal(got, want[after:]) {
			t.Errorf("after %d: %d records, %v", after, len(got), err)
		}
	}
}

func TestRefusals(t *testing.T) {
	path := filepath.Join(t.TempDir(), name)
	if _, err := Create(path, 0, &Options{Sync: SyncManual + 1}); err == nil {
		t.Error("Create took an unknown mode")
	}
	l := create(t, path, SyncAlways)
	if _, err := Create(path, 0, nil); !errors.Is(err, fs.ErrExist) {
		t.Errorf("Create over a log: %v", err)
	}
	if _, err := l.Append(slices.Repeat([][]byte{make([]byte, 1<<20)}, 2<<10)...); !errors.Is(err, ErrTooLarge) {
		t.Errorf("Append of 2 GiB: %v", err)
	}
	if l.Wait(1) == nil || l.Release(1) == nil {
		t.Error("Wait or Release took a seq that was never appended")
	}
	must(t, commit(l, nil))
	must(t, l.Close())
	must(t, l.Wait(1))
	for i, err := range []error{commit(l, nil), commit(l, make([]byte, bufferSize)), l.Sync(), l.Release(1), l.Close()} {
		if !errors.Is(err, ErrClosed) {
			t.Errorf("call %d after Close: %v", i, err)
		}
	}
}

func TestManualAppendNeitherWritesNorAllocates(t *testing.T) {
	l, disk := createSimulated(t, SyncManual)
	record := make([]byte, 64)
	thousand := func() {
		for range 1000 {
			must(t, commit(l, record))
		}
	}
	for range 2 { // Each of the two buffers grows once.
		thousand()
		thousand()
		must(t, l.Sync())
	}
	steps := len(disk.Steps())
	if allocs := testing.AllocsPerRun(1, thousand); allocs != 0 || len(disk.Steps()) != steps {
		t.Errorf("%v allocations and %d disk operations", allocs, len(disk.Steps())-steps)
	}
	for range 50 {
		thousand()
		if len(l.buffer) > bufferSize {
			t.Fatalf("%d bytes are buffered", len(l.buffer))
		}
	}
	must(t, l.Close())
}

func TestAppendsGoOnDuringASyncAndShareTheNext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l, disk := createSimulated(t, SyncAlways)
		proceed := make(chan struct{})
		disk.Intercept(func(op simdisk.Op) error {
			if op.Kind == simdisk.Sync {
				<-proceed
			}
			return nil
		})
		var writers sync.WaitGroup
		for range 64 {
			writers.Go(func() {
				if err := commit(l, make([]byte, bufferSize/40)); err != nil {
					t.Error(err)
				}
			})
			synctest.Wait()
		}
		if s := l.Stats(); s.Last != 64 || s.Synced != 0 {
			t.Errorf("during the first sync: %+v", s)
		}
		close(proceed)
		writers.Wait()
		if s := l.Stats(); s.Synced != 64 || s.Syncs != 2 || s.Bytes != 64*(frameSize+bufferSize/40) {
			t.Errorf("at the end: %+v", s)
		}
		must(t, l.Close())
	})
}

func TestEverySecondSurvivesAKillAtOnceAndAPowerCutInASecond(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l, disk := createSimulated(t, SyncEverySecond)
		must(t, commit(l, []byte("a")))
		if got, err := replayFile(disk.Path(name), l.ID(), 0); err != nil || len(got) != 1 || l.Stats().Syncs != 0 {
			t.Errorf("at once: %q, %v, %+v", got, err, l.Stats())
		}
		for _, wait := range []time.Duration{time.Second, time.Minute} {
			time.Sleep(wait)
			synctest.Wait()
			if s := l.Stats(); s.Synced != 1 || s.Syncs != 1 {
				t.Errorf("after %v: %+v", wait, s)
			}
		}
		must(t, l.Close())
	})
}

func TestBackgroundFailureIsReported(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		disk := simdisk.Start(t, simdisk.State{})
		defer disk.Stop()
		told := make(chan error, 1)
		l, err := Create(disk.Path(name), 0, &Options{Sync: SyncEverySecond, OnFailure: func(err error) { told <- err }})
		must(t, err)
		must(t, commit(l, nil))
		fault := errors.New("fault")
		disk.Intercept(func(simdisk.Op) error { return fault })
		for i, err := range []error{<-told, commit(l, nil), l.Close()} {
			if !errors.Is(err, fault) {
				t.Errorf("error %d is %v", i, err)
			}
		}
	})
}

func TestConcurrentWritersReleasesAndClose(t *testing.T) {
	for mode := range SyncManual + 1 {
		path := filepath.Join(t.TempDir(), name)
		l := create(t, path, mode)
		var records sync.Map
		var writers sync.WaitGroup
		for w := range 8 {
			writers.Go(func() {
				for i := range 2000 {
					record := fmt.Appendf(nil, "%d/%d", w, i)
					seq, err := l.Append(record)
					if errors.Is(err, ErrClosed) {
						return
					}
					records.Store(seq, record)
					if err = errors.Join(err, l.Wait(seq)); err != nil {
						t.Error(err)
					}
				}
			})
		}
		var checkpoint uint64
		for range 20 {
			checkpoint = l.Stats().Last
			must(t, l.Release(checkpoint))
		}
		must(t, l.Close())
		writers.Wait()

		var want [][]byte
		for seq := checkpoint + 1; seq <= l.Stats().Last; seq++ {
			record, _ := records.Load(seq)
			want = append(want, record.([]byte))
		}
		if got, err := replayFile(path, l.ID(), checkpoint); err != nil || !equal(got, want) {
			t.Errorf("mode %d: %d records, want %d: %v", mode, len(got), len(want), err)
		}
	}
}

func TestFileStaysBoundedThoughCheckpointsLag(t *testing.T) {
	l, _ := createSimulated(t, SyncAlways)
	must(t, commit(l, nil))
	if size := l.Stats().Size; size != minGrowth {
		t.Errorf("one record took %d bytes", size)
	}
	const interval, record = 20, 500
	rng := rand.New(rand.NewPCG(2, 2))
	for range 100 {
		for range interval {
			must(t, commit(l, make([]byte, rng.IntN(2*record))))
		}
		must(t, l.Release(l.Stats().Last-interval/2))
	}
	if size := l.Stats().Size; size > 4*interval*(frameSize+record) {
		t.Errorf("the file grew to %d bytes", size)
	}
	must(t, l.Close())
}

func TestFileShrinksAfterABurst(t *testing.T) {
	path := filepath.Join(t.TempDir(), name)
	l := create(t, path, SyncAlways)
	must(t, commit(l, make([]byte, keptSize+1<<20)))
	for seq := range uint64(2) { // The first small record lies past the burst.
		must(t, commit(l, []byte("small")))
		must(t, l.Release(seq+1))
	}
	must(t, commit(l, []byte("last")))
	must(t, l.Release(3))
	must(t, l.Close())

	info, err := os.Stat(path)
	must(t, err)
	if info.Size() != keptSize || l.Stats().Size != keptSize {
		t.Errorf("the file has %d bytes, and Stats says %d", info.Size(), l.Stats().Size)
	}
	if got, err := replayFile(path, l.ID(), 3); err != nil || !equal(got, [][]byte{[]byte("last")}) {
		t.Errorf("got %q, %v", got, err)
	}
}
