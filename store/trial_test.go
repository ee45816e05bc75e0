package store

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cpdb/cpdb/internal/vfs/simdisk"
)

// The files of a trial.
const (
	trialDB     = "db"
	trialLog    = "db-wal"
	trialBackup = "backup"
)

// A trial plays a ledger on a simulated disk, and notes after each call what
// the database has promised.
type trial struct {
	ledger *ledger
	mode   SyncMode
	rng    *rand.Rand
	disk   *simdisk.Disk
	db     *DB // nil while closed

	doing    string
	midway   func() // run once, at the next write to the database file
	now      promise
	promises []promise
}

// A promise holds from when the disk has taken so many steps.
type promise struct {
	steps   int
	created bool
	durable uint64 // the commits that survive a power cut
	written uint64 // those that survive a kill
	acked   uint64
	begun   uint64
	epochs  []uint64 // of commits 1 to begun

	backupAt   uint64 // the seq of the backup, once begun
	backupDone bool
}

// newTrial lets the seed choose the sync mode. The caller must stop the disk.
func newTrial(t *testing.T, seed uint64, intercept func(simdisk.Op) error) *trial {
	r := &trial{
		ledger: newLedger(seed),
		mode:   []SyncMode{SyncAlways, SyncManual, SyncAlways, SyncEverySecond, SyncAlways}[seed%5],
		rng:    rand.New(rand.NewPCG(seed, 2)),
		disk:   simdisk.Start(t, simdisk.State{}),
	}
	r.disk.Intercept(func(op simdisk.Op) error {
		if midway := r.midway; midway != nil && op.Name == trialDB {
			r.midway = nil
			midway()
		}
		return intercept(op)
	})
	return r
}

func noFaults(simdisk.Op) error { return nil }

func (r *trial) note() {
	r.now.steps, r.now.written = len(r.disk.Steps()), max(r.now.written, r.now.durable)
	r.promises = append(r.promises, r.now)
}

// promiseAt returns what held once the disk had taken so many steps.
func (r *trial) promiseAt(steps int) (p promise) {
	for _, made := range r.promises {
		if made.steps <= steps {
			p = made
		}
	}
	return p
}

// play creates the database, does everything once or more among so many
// commits, and closes it. It stops at the first error. It must run in a
// synctest bubble, so that the log's own timer fires only when it is let.
func (r *trial) play(commits int) error {
	script := slices.Repeat([]string{"commit"}, commits)
	for range 1 + commits/20 {
		script = append(script, "sync", "sync", "checkpoint", "checkpoint")
	}
	script = append(script, "compact", "backup", "reopen")
	r.rng.Shuffle(len(script), func(i, j int) { script[i], script[j] = script[j], script[i] })

	actions := map[string]func() error{
		"open": r.open, "commit": r.commit, "sync": r.sync, "checkpoint": r.checkpoint,
		"compact": r.compact, "backup": r.backup, "reopen": r.reopen, "close": r.close,
	}
	for _, r.doing = range slices.Concat([]string{"open"}, script, []string{"close"}) {
		if err := actions[r.doing](); err != nil {
			return fmt.Errorf("%s: %w", r.doing, err)
		}
		r.note()
	}
	return nil
}

func (r *trial) open() (err error) {
	r.db, err = r.ledger.open(r.disk.Path(trialDB), Options{Sync: r.mode}, 0)
	if err == nil {
		r.now.created = true
	}
	return err
}

func (r *trial) commit() error {
	r.now.epochs = append(slices.Clip(r.now.epochs[:r.now.begun]), r.db.log.ID())
	r.now.begun++
	r.note()
	if err := r.ledger.commit(r.db, r.now.begun); err != nil {
		return err
	}
	r.now.acked = r.now.begun
	if r.mode != SyncManual {
		r.now.written = r.now.acked
	}
	if r.mode == SyncAlways {
		r.now.durable = r.now.acked
	}
	r.note()
	return nil
}

// madeDurable notes that all commits so far are durable, unless err says otherwise.
func (r *trial) madeDurable(err error) error {
	if err == nil {
		r.now.durable = r.now.acked
	}
	return err
}

func (r *trial) sync() error {
	if r.mode != SyncEverySecond {
		return r.madeDurable(r.db.Sync())
	}
	time.Sleep(time.Second)
	synctest.Wait()
	stats, err := r.db.Stats()
	return r.madeDurable(errors.Join(err, stats.Err))
}

// checkpoint has commits arrive while the file is being written, as they do
// when it runs in the background.
func (r *trial) checkpoint() error {
	err := r.db.load()
	r.midway = func() {
		for n := r.rng.IntN(3); n > 0 && err == nil; n-- {
			err = r.commit()
		}
	}
	failure := r.db.checkpoint()
	return errors.Join(err, failure)
}

func (r *trial) compact() error { return r.db.Compact(context.Background()) }

func (r *trial) backup() error {
	r.now.backupAt = r.now.acked
	r.note()
	err := r.db.Backup(context.Background(), r.disk.Path(trialBackup))
	r.now.backupDone = err == nil
	return err
}

func (r *trial) close() error {
	db := r.db
	r.db = nil
	return r.madeDurable(db.Close())
}

func (r *trial) reopen() error {
	if err := r.close(); err != nil {
		return err
	}
	r.note()
	return r.open()
}
