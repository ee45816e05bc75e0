package store

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/proptest"
	"github.com/cpdb/cpdb/internal/vfs/simdisk"
)

// A crasher restarts a trial from the states that its disk went through.
type crasher struct {
	t      *testing.T
	ledger *ledger
	rng    *rand.Rand
	points int // crashes so far
}

// crashEverywhere plays a trial and cuts the power after each step of the disk.
func (c *crasher) crashEverywhere(r *trial, commits int) error {
	defer r.disk.Stop()
	c.ledger, c.rng = r.ledger, r.rng
	if err := r.play(commits); err != nil {
		c.t.Fatal(err)
	}
	for i, step := range r.disk.Steps() {
		if err := c.crash(step, r.promiseAt(i+1)); err != nil {
			return fmt.Errorf("after step %d, %v: %w", i, step.Op, err)
		}
	}
	return nil
}

// crash cuts the power. Now and then it cuts it again during the recovery, or
// kills the process first, so that recovery starts from unsynced files.
func (c *crasher) crash(step simdisk.Step, p promise) error {
	again := c.rng.IntN(150) == 0
	if err := c.restart(step.State.PowerCut(c.rng), p, p.durable, again); err != nil {
		return fmt.Errorf("power cut: %w", err)
	}
	killOdds := 200
	if step.Name != trialLog && step.Kind != simdisk.Sync {
		killOdds = 40 // The rarer steps, with more at stake.
	}
	if c.rng.IntN(killOdds) == 0 {
		if err := c.restart(step.State, p, p.written, true); err != nil {
			return fmt.Errorf("kill: %w", err)
		}
	}
	return nil
}

// restart opens what a crash left, which must hold at least so many commits,
// and carries on with it. If again is set, the power fails at each step of that.
func (c *crasher) restart(state simdisk.State, p promise, least uint64, again bool) error {
	c.points++
	disk := simdisk.Start(c.t, state)
	defer disk.Stop()
	disk.IgnoreBolt = !again
	if err := c.look(disk, p, least); err != nil {
		return err
	}
	r := trial{ledger: c.ledger, disk: disk, now: p}
	r.note()
	if err := r.carryOn(least, again || c.rng.IntN(4) == 0); err != nil {
		return err
	}
	if !again {
		return nil
	}
	for i, step := range disk.Steps() {
		p := r.promiseAt(i + 1)
		if err := c.restart(step.State.PowerCut(c.rng), p, p.durable, false); err != nil {
			return fmt.Errorf("power cut after step %d of recovery, %v: %w", i, step.Op, err)
		}
	}
	return nil
}

// look checks which files there are. Now and then it reads them, which must
// change no byte.
func (c *crasher) look(disk *simdisk.Disk, p promise, least uint64) (err error) {
	state := disk.State()
	hasDB, hasBackup := state.Has(trialDB), state.Has(trialBackup)
	if p.created && !hasDB || p.backupDone && !hasBackup {
		return errors.New("the database or its backup is gone")
	}
	sampled := c.rng.IntN(8) == 0
	if hasBackup && (sampled || !p.backupDone) {
		_, err = c.ledger.read(disk.Path(trialBackup), p.backupAt, p.backupAt)
	}
	if hasDB && sampled && err == nil {
		_, err = c.ledger.read(disk.Path(trialDB), least, p.begun)
		err = errors.Join(err, unchanged(disk, state.Files()))
	}
	return err
}

// unchanged checks that the real files of a disk are just those given.
func unchanged(disk *simdisk.Disk, want map[string][]byte) error {
	entries, err := os.ReadDir(disk.Path(""))
	got := map[string][]byte{}
	for _, e := range entries {
		got[e.Name()], err = os.ReadFile(disk.Path(e.Name()))
		if err != nil {
			break
		}
	}
	if err == nil && !maps.EqualFunc(got, want, bytes.Equal) {
		err = errors.New("the files have changed")
	}
	return err
}

// carryOn recovers, checks what there is, and closes. If more is set, it first
// commits once more and runs Check.
func (r *trial) carryOn(least uint64, more bool) error {
	if err := r.open(); err != nil {
		return err
	}
	seq, err := r.ledger.verify(r.db, least, r.now.begun)
	r.now.durable, r.now.acked, r.now.begun = seq, seq, seq
	if err == nil {
		err = r.verifyEpochs()
	}
	if err == nil && more {
		err = errors.Join(r.commit(), r.db.Check(context.Background()))
	}
	if err = errors.Join(err, r.close()); err != nil {
		return err
	}
	r.note()
	left, err := filepath.Glob(r.disk.Path(trialDB + "?*"))
	left = slices.DeleteFunc(left, func(path string) bool { return strings.Contains(path, "-wal-torn") })
	if len(left) > 0 {
		return fmt.Errorf("a clean close left %v", left)
	}
	return err
}

// verifyEpochs checks that each commit whose events are kept has its run's epoch.
func (r *trial) verifyEpochs() error {
	stats, err := r.db.Stats()
	if err != nil {
		return err
	}
	epochs := append([]uint64{stats.ID}, r.now.epochs...)
	if stats.Epoch != epochs[stats.Seq] {
		return fmt.Errorf("%w: the last commit has epoch %x, not %x", errUntrue, stats.Epoch, epochs[stats.Seq])
	}
	for seq := stats.HistorySince; seq <= stats.Seq; seq++ {
		if epoch, err := r.db.Epoch(seq); epoch != epochs[seq] {
			return fmt.Errorf("%w: commit %d has epoch %x, not %x", errors.Join(errUntrue, err), seq, epoch, epochs[seq])
		}
	}
	return nil
}

func TestCrashAtEveryWriteAndSync(t *testing.T) {
	var points, steps, ran atomic.Int64
	// Two seeds in every so many have a crowd, which makes them several times as slow.
	seeds, every, want := proptest.Cases(28, 40), uint64(proptest.Cases(32, 16)), int64(10_000)
	if *thorough {
		seeds, every, want = 2800, 16, 1_000_000
	}
	t.Cleanup(func() {
		t.Logf("%d crashes, at %d steps of %d workloads and in their recoveries", points.Load(), steps.Load(), ran.Load())
		if ran.Load() == int64(seeds) && points.Load() < want {
			t.Errorf("want at least %d", want)
		}
	})
	for seed := range uint64(seeds) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			synctest.Test(t, func(t *testing.T) {
				c, r := crasher{t: t}, newTrial(t, seed, noFaults)
				if seed%every == 1 || seed%every == 2 {
					r.ledger.crowd, r.ledger.crowdLeaves = newCrowd(dbfile.BlockSlots+5, 0), 20
				}
				mustDo(t, c.crashEverywhere(r, 50))
				points.Add(int64(c.points))
				steps.Add(int64(len(r.disk.Steps())))
				ran.Add(1)
			})
		})
	}
}

// The crash test proves something only if it fails when a sync is missing.
func TestCrashesNoticeAMissingSync(t *testing.T) {
	for what, skip := range map[string]func(op, previous simdisk.Op, dbWrites int) bool{
		"of the log":     func(op, _ simdisk.Op, _ int) bool { return op.Name == trialLog },
		"of data pages":  func(op, _ simdisk.Op, dbWrites int) bool { return op.Name == trialDB && dbWrites%2 == 1 },
		"of a meta page": func(op, _ simdisk.Op, dbWrites int) bool { return op.Name == trialDB && dbWrites%2 == 0 },
		"of a new file":  func(op, _ simdisk.Op, _ int) bool { return strings.Contains(op.Name, "-tmp") },
		"after a rename": func(_, previous simdisk.Op, _ int) bool { return previous.Kind == simdisk.Rename },
		"of the log's name": func(op, previous simdisk.Op, _ int) bool {
			return op.Kind == simdisk.SyncDir && previous == simdisk.Op{Kind: simdisk.Sync, Name: trialLog}
		},
	} {
		t.Run(what, func(t *testing.T) {
			t.Parallel()
			var previous simdisk.Op
			dbWrites := 0
			intercept := func(op simdisk.Op) error {
				defer func() { previous = op }()
				if op == (simdisk.Op{Kind: simdisk.Write, Name: trialDB}) {
					dbWrites++
				}
				if (op.Kind == simdisk.Sync || op.Kind == simdisk.SyncDir) && skip(op, previous, dbWrites) {
					return simdisk.ErrSkip
				}
				return nil
			}
			synctest.Test(t, func(t *testing.T) {
				for seed := range uint64(10) {
					if err := (&crasher{t: t}).crashEverywhere(newTrial(t, seed, intercept), 20); err != nil {
						t.Logf("seed %d: %v", seed, err)
						return
					}
				}
				t.Error("no crash lost anything")
			})
		})
	}
}

// A kill leaves things that are readable but not durable: a meta page, whose
// freed pages must not be reused yet, or a compacted file's name, without which
// the log is still needed. Random crashes seldom hit the moment that shows it.
func TestPowerCutSoonAfterAKill(t *testing.T) {
	t.Parallel()
	write := simdisk.Op{Kind: simdisk.Write, Name: trialDB}
	synctest.Test(t, func(t *testing.T) {
		r := newTrial(t, 0, noFaults)
		defer r.disk.Stop()
		mustDo(t, r.play(10))
		c := crasher{t: t, ledger: r.ledger, rng: r.rng}
		for i, step := range r.disk.Steps() {
			switch p := r.promiseAt(i + 1); {
			case step.Op == write:
				c.killThenCut(step.State, p, write)
			case step.Kind == simdisk.Rename && p.created:
				c.killThenCut(step.State, p, simdisk.Op{Kind: simdisk.Remove, Name: trialLog})
			}
		}
	})
}

// killThenCut recovers from a kill, and cuts the power many ways at the first op.
func (c *crasher) killThenCut(killed simdisk.State, p promise, op simdisk.Op) {
	r := trial{ledger: c.ledger, disk: simdisk.Start(c.t, killed), now: p}
	defer r.disk.Stop()
	mustDo(c.t, r.carryOn(p.written, false))
	steps := r.disk.Steps()
	state := steps[slices.IndexFunc(steps, func(step simdisk.Step) bool { return step.Op == op })].State
	for range 20 {
		mustDo(c.t, c.restart(state.PowerCut(c.rng), p, p.durable, false))
	}
}

func TestNobodySeesACommitBeforeItIsDurable(t *testing.T) {
	disk := simdisk.Start(t, simdisk.State{})
	defer disk.Stop()
	l := newLedger(1)
	db, err := l.open(disk.Path(trialDB), Options{}, 0)
	mustDo(t, err)
	syncs := uint64(0)
	disk.Intercept(func(op simdisk.Op) error {
		if op.Kind != simdisk.Sync {
			return nil
		}
		_, err := l.verify(db, syncs, syncs)
		syncs++
		return err
	})
	for seq := uint64(1); seq <= 20; seq++ {
		mustDo(t, l.commit(db, seq))
	}
	disk.Intercept(nil)
	mustDo(t, db.Close())
	if syncs != 20 {
		t.Errorf("%d syncs for 20 commits", syncs)
	}
}
