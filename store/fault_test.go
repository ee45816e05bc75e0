package store

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cpdb/cpdb/internal/vfs/simdisk"
)

func TestFailEachWriteAndSync(t *testing.T) {
	faults := []error{syscall.EIO, syscall.ENOSPC, io.ErrShortWrite}
	for i, mode := range []string{"always", "manual", "every second"} {
		seed := []uint64{0, 1, 3}[i]
		for j := range min(effort(1, len(faults)), len(faults)) {
			fault := faults[(i+j)%len(faults)]
			t.Run(fmt.Sprint(mode, ", ", fault), func(t *testing.T) {
				t.Parallel()
				synctest.Test(t, func(t *testing.T) {
					n := 1
					for failOperation(t, seed, n, fault) {
						n++
					}
					if n < 50 {
						t.Errorf("the trial has only %d operations", n-1)
					}
				})
			})
		}
	}
}

// failOperation fails the nth operation of a trial, if it has so many. The disk
// then works again, which must not make the database trust it.
func failOperation(t *testing.T, seed uint64, n int, fault error) bool {
	var failed simdisk.Op
	ops := 0
	r := newTrial(t, seed, func(op simdisk.Op) error {
		ops++
		if ops != n {
			return nil
		}
		failed = op
		return fault
	})
	defer r.disk.Stop()
	err := r.play(10)
	if ops < n {
		mustDo(t, err)
		return false
	}
	if !errors.Is(err, fault) {
		t.Fatalf("operation %d, %v, failed, and the caller got %v", n, failed, err)
	}
	if r.db != nil {
		err = r.goOnAfter(failed, fault)
	} else {
		err = nil
	}
	c, state := crasher{t: t, ledger: r.ledger, rng: r.rng}, r.disk.State()
	err = errors.Join(err, c.restart(state, r.now, r.now.written, false), c.restart(state.PowerCut(r.rng), r.now, r.now.durable, false))
	if err != nil {
		t.Fatalf("operation %d, %v, failed in %s: %v", n, failed, r.doing, err)
	}
	return true
}

// goOnAfter uses a database after a failure, and closes it. Only a failure to
// make another file leaves it writable.
func (r *trial) goOnAfter(failed simdisk.Op, fault error) error {
	if _, err := r.ledger.verify(r.db, r.now.acked, r.now.acked); err != nil {
		return errors.Join(fmt.Errorf("reading on: %w", err), r.close())
	}
	ours := failed.Name == trialDB || failed.Name == trialLog
	swapping := failed.Kind == simdisk.Rename || failed.Kind == simdisk.SyncDir
	if !ours && (r.doing == "backup" || !swapping) {
		return errors.Join(r.commit(), r.close())
	}
	steps := len(r.disk.Steps())
	stats, err := r.db.Stats()
	for i, refusal := range []error{stats.Err, r.db.Delete("a"), r.db.Sync(), r.compact()} {
		if !errors.Is(refusal, fault) {
			err = errors.Join(err, fmt.Errorf("call %d returned %w", i, errors.Join(refusal, errUntrue)))
		}
	}
	if len(r.disk.Steps()) != steps {
		err = errors.Join(err, errors.New("it went on writing"))
	}
	if !errors.Is(r.close(), fault) {
		err = errors.Join(err, errors.New("closing did not report the failure"))
	}
	return err
}

func TestBackgroundFailureReachesCallerAndLogger(t *testing.T) {
	for _, c := range []struct {
		what, file      string
		mode            SyncMode
		checkpointBytes int64
	}{
		{"checkpoint", trialDB, SyncAlways, 1},
		{"sync", trialLog, SyncEverySecond, 0},
	} {
		synctest.Test(t, func(t *testing.T) {
			disk := simdisk.Start(t, simdisk.State{})
			defer disk.Stop()
			var logged bytes.Buffer
			l := newLedger(1)
			db, err := l.open(disk.Path(trialDB), Options{Sync: c.mode, Logger: slog.New(slog.NewTextHandler(&logged, nil))}, c.checkpointBytes)
			mustDo(t, err)
			disk.Intercept(func(op simdisk.Op) error {
				if op == (simdisk.Op{Kind: simdisk.Sync, Name: c.file}) {
					return syscall.EIO
				}
				return nil
			})
			mustDo(t, l.commit(db, 1))
			time.Sleep(time.Second)
			synctest.Wait()

			if !strings.Contains(logged.String(), syscall.EIO.Error()) {
				t.Errorf("%s: the logger got %q", c.what, logged.String())
			}
			// What can still be read can still be saved.
			mustDo(t, db.Backup(context.Background(), disk.Path(trialBackup)))
			_, err = l.read(disk.Path(trialBackup), 1, 1)
			mustDo(t, err)
			if put, closed := l.commit(db, 2), db.Close(); !errors.Is(put, syscall.EIO) || !errors.Is(closed, syscall.EIO) {
				t.Errorf("%s: a write got %v, and Close %v", c.what, put, closed)
			}
		})
	}
}

// After the last sync of a transaction fails, bbolt serves the new contents, and
// after any earlier failure the old. The checkpoint may be the backup's own.
func TestBackupWorksWhereverACheckpointFails(t *testing.T) {
	for _, ownCheckpoint := range []bool{false, true} {
		n := 1
		for backUpAfterFailure(t, n, ownCheckpoint) {
			n++
		}
		if n < 12 {
			t.Errorf("the checkpoint has only %d operations: too few for packs, a commit and a sweep", n-1)
		}
	}
}

func backUpAfterFailure(t *testing.T, n int, ownCheckpoint bool) bool {
	disk := simdisk.Start(t, simdisk.State{})
	defer disk.Stop()
	l := newLedger(4)
	l.crowd, l.crowdLeaves = newCrowd(6, 4100), 30 // They leave something to sweep.
	db, err := l.open(disk.Path(trialDB), Options{}, 0)
	mustDo(t, err)
	for seq := uint64(1); seq <= 40; seq++ {
		mustDo(t, l.commit(db, seq))
		if seq == 20 {
			mustDo(t, db.checkpoint())
		}
	}
	ops := 0
	disk.Intercept(func(op simdisk.Op) error {
		if op.Name == trialDB {
			ops++
			if ops == n {
				return syscall.EIO
			}
		}
		return nil
	})
	if !ownCheckpoint {
		_ = db.checkpoint() // Close must report it, below.
	}
	mustDo(t, db.Backup(t.Context(), disk.Path(trialBackup)))
	failed := ops >= n
	disk.Intercept(nil)
	mustEqual(t, "whether Close fails", errors.Is(db.Close(), syscall.EIO), failed)

	backup, err := l.open(disk.Path(trialBackup), Options{ReadOnly: true}, 0)
	mustDo(t, err)
	_, err = l.verify(backup, 40, 40)
	mustDo(t, errors.Join(err, backup.Check(t.Context()), backup.Close()))
	return failed
}

func TestCopyThatFailsLeavesNoFile(t *testing.T) {
	path := mustCreate(t, nil, pt("a", 0))
	db := mustOpen(t, path, &Options{ReadOnly: true})
	for name, copyTo := range map[string]func(string) error{
		"Backup":  func(to string) error { return db.Backup(t.Context(), to) },
		"Salvage": func(to string) error { _, err := Salvage(t.Context(), path, to); return err },
	} {
		for n, ops := 1, 1; ops >= n-1; n++ {
			disk := simdisk.Start(t, simdisk.State{})
			ops = 0
			disk.Intercept(func(simdisk.Op) error {
				ops++
				if ops == n {
					return syscall.EIO
				}
				return nil
			})
			err := copyTo(disk.Path(trialBackup))
			if files := mustReadDir(t, disk.Path(trialBackup)); (err != nil) != (ops >= n) || err != nil && len(files) > 0 {
				t.Errorf("%s, operation %d of %d: %v, and %d files", name, n, ops, err, len(files))
			}
			disk.Stop()
		}
	}
}

func TestPutPastTheFileLimitIsRefusedFirst(t *testing.T) {
	const limit = 1 << 20
	path, tune := tempPath(t), tuning{maxFileBytes: limit, checkpointBytes: 100 << 10}
	db := mustOpenTuned(t, path, nil, tune)
	crowd := newCrowd(100, 20_000)
	var err error
	n := 0
	for ; n < len(crowd) && err == nil; n++ {
		err = db.Put(crowd[n])
	}
	mustFail(t, err, ErrInvalid, "1 MiB", "32-bit")
	mustDo(t, db.Close())

	// The advice works.
	db = mustOpenTuned(t, path, nil, tune)
	mustHold(t, db, oracleByID(slices.Clone(crowd[:n-1])))
	for _, p := range crowd[1 : n/2] {
		mustDo(t, db.Delete(p.ID))
	}
	mustDo(t, errors.Join(db.Move(crowd[0].ID, []float64{0, 0}), db.Compact(t.Context()), db.Put(crowd[n])))
}
