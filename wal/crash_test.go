package wal

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"syscall"
	"testing"

	"github.com/cpdb/cpdb/internal/vfs/simdisk"
)

// A run is a seeded use of a log, and what it may count on at each disk step.
type run struct {
	log      *Log
	records  [][]byte
	promises []promise
}

type promise struct {
	steps              int // holds once the disk has taken so many
	synced, checkpoint uint64
}

// play appends, syncs and releases at random until the first error.
func (r *run) play(disk *simdisk.Disk, rng *rand.Rand) (err error) {
	r.log, err = Create(disk.Path(name), 0, &Options{Sync: SyncManual})
	if err != nil {
		return err
	}
	var p promise
	promise := func() {
		p.steps = len(disk.Steps())
		r.promises = append(r.promises, p)
	}
	promise()
	for i := 0; i < 80 && err == nil; i++ {
		switch n := rng.IntN(10); {
		case n < 6:
			// Few lengths, so that new records line up with old ones.
			record := noise(rng, []int{0, 28, 92, 988}[rng.IntN(4)])
			r.records = append(r.records, record)
			_, err = r.log.Append(record)
		case n < 7:
			_, err = r.log.flush(everything)
		case n < 9:
			if err = r.log.Sync(); err == nil {
				p.synced = uint64(len(r.records))
				promise()
			}
		default:
			p.checkpoint += rng.Uint64N(p.synced - p.checkpoint + 1)
			promise()
			err = r.log.Release(p.checkpoint)
		}
	}
	return err
}

// verify cuts the power after so many steps, and holds the log to its promise.
func (r *run) verify(steps int, state simdisk.State, rng *rand.Rand) error {
	if len(r.promises) == 0 || steps < r.promises[0].steps {
		return nil // Create had not returned.
	}
	var p promise
	for _, made := range r.promises {
		if made.steps <= steps {
			p = made
		}
	}
	got, err := replayBytes(state.PowerCut(rng).Files()[name], r.log.ID(), p.checkpoint)
	if err == nil && (!isPrefix(got, r.records[p.checkpoint:]) || p.checkpoint+uint64(len(got)) < p.synced) {
		err = fmt.Errorf("the %d records replayed do not keep the promise %+v", len(got), p)
	}
	return err
}

func crashEverywhere(t *testing.T, seed uint64, intercept func(simdisk.Op) error) error {
	disk := simdisk.Start(t, simdisk.State{})
	defer disk.Stop()
	disk.Intercept(intercept)
	rng := rand.New(rand.NewPCG(seed, 0))
	var r run
	must(t, r.play(disk, rng))
	must(t, r.log.Close())
	if _, tail, err := recoverBytes(disk.State().Files()[name], r.log.ID(), r.promises[len(r.promises)-1].checkpoint); err != nil || tail != (Tail{}) {
		t.Fatalf("seed %d: a closed log has the tail %+v, %v", seed, tail, err)
	}
	for i, step := range disk.Steps() {
		for range 8 {
			if err := r.verify(i+1, step.State, rng); err != nil {
				return fmt.Errorf("seed %d, power cut after step %d %v: %w", seed, i, step.Op, err)
			}
		}
	}
	return nil
}

func TestPowerCutAtEveryStep(t *testing.T) {
	for seed := range uint64(100) {
		must(t, crashEverywhere(t, seed, nil))
	}
}

// Once the last record is overwritten, only the anchor shows that the log ever
// reached the checkpoint.
func TestPowerCutWhileTheOnlyRecordIsOverwritten(t *testing.T) {
	l, disk := createSimulated(t, SyncAlways)
	must(t, commit(l, []byte("old")))
	must(t, l.Release(1))
	released := len(disk.Steps())
	must(t, errors.Join(commit(l, []byte("new")), l.Close()))
	rng := rand.New(rand.NewPCG(3, 3))
	for range 500 {
		_, err := replayBytes(disk.Steps()[released].State.PowerCut(rng).Files()[name], l.ID(), 1)
		must(t, err)
	}
}

func TestPowerCutsNoticeAMissingSync(t *testing.T) {
	for _, kind := range []simdisk.Kind{simdisk.Sync, simdisk.SyncDir} {
		err := crashEverywhere(t, 0, func(op simdisk.Op) error {
			if op.Kind == kind {
				return simdisk.ErrSkip
			}
			return nil
		})
		if err == nil {
			t.Errorf("nothing was lost without %q", kind)
		}
	}
}

func TestEveryFailureIsReportedAndSticks(t *testing.T) {
	for _, fault := range []error{syscall.EIO, syscall.ENOSPC, io.ErrShortWrite} {
		for n := 1; failOnce(t, n, fault); n++ {
			if n > 1000 {
				t.Fatal("the run does not end")
			}
		}
	}
}

// failOnce fails the nth operation of a run, and reports whether it had so many.
func failOnce(t *testing.T, n int, fault error) bool {
	disk := simdisk.Start(t, simdisk.State{})
	defer disk.Stop()
	ops := 0
	disk.Intercept(func(simdisk.Op) error {
		ops++
		if ops == n {
			return fault
		}
		return nil
	})
	rng := rand.New(rand.NewPCG(7, 0))
	var r run
	errs := []error{r.play(disk, rng)}
	if ops < n {
		disk.Intercept(nil)
		must(t, errors.Join(errs[0], r.log.Close()))
		return false
	}
	if r.log != nil {
		errs = append(errs, commit(r.log, nil), r.log.Sync(), r.log.Release(0), r.log.Close())
	} else if left := disk.State().Files(); len(left) > 0 {
		t.Errorf("operation %d: a failed Create left a file", n)
	}
	for i, err := range errs {
		if !errors.Is(err, fault) {
			t.Errorf("operation %d failed with %v, and call %d returned %v", n, fault, i, err)
		}
	}
	must(t, r.verify(len(disk.Steps()), disk.State(), rng))
	return true
}
