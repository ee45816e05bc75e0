package store

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cpdb/cpdb/internal/vfs/simdisk"
)

// A specimen is the files of one database, as a kill, a close and a backup
// leave them.
type specimen struct {
	ledger                 *ledger
	killed, closed, backup map[string][]byte
	justKilled             map[string][]byte // before the log could note its last sync
	earlyLog               []byte            // the same run's, from before the checkpoint
	logEnds                map[uint64]int    // by seq: where its record ends in the killed log
	mayLoseTail            bool              // whether damage can look like a torn tail
	mayBePastSaving        bool              // whether the damage can take every copy of the metadata
}

const (
	specimenCheckpoint = 30
	specimenSeq        = 40
	logAnchorEnd       = 60
)

func newSpecimen(t *testing.T, seed uint64, crowd ...Point) (s *specimen) {
	synctest.Test(t, func(t *testing.T) { s = makeSpecimen(t, seed, crowd) })
	return s
}

func makeSpecimen(t *testing.T, seed uint64, crowd []Point) *specimen {
	disk := simdisk.Start(t, simdisk.State{})
	defer disk.Stop()
	s := &specimen{ledger: newLedger(seed), logEnds: map[uint64]int{}}
	s.ledger.crowd = crowd
	db, err := s.ledger.open(disk.Path(trialDB), Options{}, 0)
	mustDo(t, err)
	for seq := uint64(1); seq <= specimenSeq; seq++ {
		before := db.log.Stats().Bytes
		mustDo(t, s.ledger.commit(db, seq))
		s.killed = disk.State().Files()
		frame := binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(nil, db.log.ID()), seq)
		s.logEnds[seq] = bytes.Index(s.killed[trialLog], frame) + int(db.log.Stats().Bytes-before)
		switch seq {
		case specimenCheckpoint / 2:
			s.earlyLog = s.killed[trialLog]
			mustDo(t, db.checkpoint())
		case specimenCheckpoint:
			mustDo(t, db.checkpoint())
		}
	}
	time.Sleep(time.Second)
	s.justKilled, s.killed = s.killed, disk.State().Files()
	mustDo(t, errors.Join(db.Backup(context.Background(), disk.Path(trialBackup)), db.Close()))
	files := disk.State().Files()
	s.closed, s.backup = map[string][]byte{trialDB: files[trialDB]}, map[string][]byte{trialDB: files[trialBackup]}
	return s
}

// wholeBefore returns the last commit that is safe if the log is lost from at on.
func (s *specimen) wholeBefore(at int) uint64 {
	seq := uint64(specimenCheckpoint)
	for seq < specimenSeq && s.logEnds[seq+1] <= at {
		seq++
	}
	return seq
}

func replacing(files map[string][]byte, name string, content []byte) map[string][]byte {
	files = maps.Clone(files)
	files[name] = content
	return files
}

// trueOrCorrupt passes on any error but an honest report of damage.
func trueOrCorrupt(err error) error {
	if errors.Is(err, ErrCorrupt) && !errors.Is(err, errUntrue) {
		return nil
	}
	return err
}

// examine reads, checks, salvages and writes damaged files, which hold the
// commits up to seq or none that can be trusted. It reports whether the damage
// was noticed, as ErrCorrupt or as a torn tail.
func (s *specimen) examine(t *testing.T, files map[string][]byte, seq uint64) (noticed bool, err error) {
	disk := simdisk.Start(t, simdisk.Of(files))
	defer disk.Stop()
	disk.IgnoreBolt = true
	path := disk.Path(trialDB)
	db, damage := s.ledger.open(path, Options{ReadOnly: true}, 0)
	dropped := 0
	if damage == nil {
		dropped = mustStats(t, db).DroppedCommits
		_, read := s.ledger.verify(db, seq, seq)
		damage = db.Check(context.Background())
		err = errors.Join(trueOrCorrupt(read), db.Close())
		if read != nil && damage == nil {
			err = errors.Join(err, fmt.Errorf("the check missed that %w", read))
		}
	}
	if err = errors.Join(err, trueOrCorrupt(damage), s.salvage(disk, seq), unchanged(disk, files)); err != nil {
		return false, err
	}
	db, err = s.ledger.open(path, Options{}, 0)
	if err == nil {
		err = errors.Join(s.ledger.commit(db, seq+1), db.Close())
	}
	if err == nil {
		_, err = s.ledger.read(path, seq+1, seq+1)
	}
	if damage != nil {
		err = trueOrCorrupt(err)
	}
	return damage != nil || dropped > 0, err
}

// salvage checks that Salvage makes up no point, and owns up to any loss.
func (s *specimen) salvage(disk *simdisk.Disk, seq uint64) error {
	path := disk.Path("salvaged")
	report, err := Salvage(context.Background(), disk.Path(trialDB), path)
	if err != nil {
		if s.mayBePastSaving {
			return trueOrCorrupt(err)
		}
		return err
	}
	db, err := s.ledger.open(path, Options{ReadOnly: true}, 0)
	if err != nil {
		return err
	}
	// By the real clock every deadline has passed.
	want := s.ledger.at(seq)
	lasting := entry{points: maps.Clone(want.points)}
	maps.DeleteFunc(lasting.points, func(_ string, p Point) bool { return !p.Expires.IsZero() && !want.dataClock })
	if len(report.Problems) == 0 {
		err = errors.Join(lasting.verifyPoints(db), want.verifyClock(db), want.verifySettings(db))
	}
	for p, readErr := range db.All(context.Background()) {
		err = errors.Join(err, readErr)
		if !s.ledger.everPut(p, report.LostData > 0) {
			err = errors.Join(err, fmt.Errorf("it made up %.40v", p))
		}
	}
	if err = errors.Join(err, db.Close(), disk.Remove(path)); err != nil {
		return fmt.Errorf("salvage reported %+v: %w", report, err)
	}
	return nil
}

// verifySettings compares what Salvage keeps besides the points and the clock.
func (e *entry) verifySettings(db *DB) error {
	alerts, alertsErr := db.Alerts()
	fields, fieldsErr := db.EventFields()
	bookmark, err := db.Bookmark()
	sameAlerts := slices.EqualFunc(alerts, e.journal.alerts, func(a, b AlertStatus) bool { return a.Name == b.Name && a.equal(b.Alert) })
	if !sameAlerts || !slices.Equal(fields, e.journal.fields) || string(bookmark) != e.journal.bookmark {
		err = errors.Join(err, fmt.Errorf("it has alerts %v, fields %v and bookmark %q", alerts, fields, bookmark))
	}
	return errors.Join(alertsErr, fieldsErr, err)
}

// everPut reports whether p was put, as it is or at a place that it was moved from.
func (l *ledger) everPut(p Point, dataMayBeLost bool) bool {
	moved := slices.ContainsFunc(l.entries, func(e entry) bool {
		return slices.ContainsFunc(e.moves, func(move Point) bool { return move.ID == p.ID && slices.Equal(move.Coords, p.Coords) })
	})
	return slices.ContainsFunc(l.entries, func(e entry) bool {
		return slices.ContainsFunc(e.puts, func(put Point) bool {
			if dataMayBeLost && p.Data == nil {
				put.Data = nil
			}
			if moved {
				put.Coords = p.Coords
			}
			return samePoint(p, put)
		})
	})
}

// eachSpecimenFile runs a test on each file that a specimen has.
func eachSpecimenFile(t *testing.T, test func(t *testing.T, s *specimen, files map[string][]byte, name string)) {
	for _, which := range []string{"closed " + trialDB, "backup " + trialDB, "killed " + trialDB, "killed " + trialLog, "just-killed " + trialLog} {
		t.Run(which, func(t *testing.T) {
			t.Parallel()
			kind, name, _ := strings.Cut(which, " ")
			var crowd []Point
			if kind == "backup" {
				crowd = newCrowd(6, 4100) // A pack each, which makes bbolt add a branch page.
			}
			seed := uint64(1)
			if kind == "killed" {
				seed = 3 // on the data's clock
			}
			s := newSpecimen(t, seed, crowd...)
			s.mayLoseTail = kind == "just-killed"
			test(t, s, map[string]map[string][]byte{"closed": s.closed, "backup": s.backup, "killed": s.killed, "just-killed": s.justKilled}[kind], name)
		})
	}
}

func TestFlippedBitGivesTheTruthOrErrCorrupt(t *testing.T) {
	eachSpecimenFile(t, func(t *testing.T, s *specimen, files map[string][]byte, name string) {
		rng, noticed := rand.New(rand.NewPCG(4, 4)), 0
		for at := range files[name] {
			odds := 250
			if at%4096 < 96 { // Page headers, meta pages and the first entries.
				odds = 3
			} else if name == trialLog && at < s.logEnds[specimenSeq] {
				odds = 20
			}
			if rng.IntN(4*odds) >= effort(1, 4) {
				continue
			}
			damaged := slices.Clone(files[name])
			damaged[at] ^= 1 << rng.IntN(8)
			seq := uint64(specimenSeq)
			if s.mayLoseTail && s.wholeBefore(at) == specimenSeq-1 {
				seq-- // Damage to the very last commit looks like a torn write.
			}
			seen, err := s.examine(t, replacing(files, name, damaged), seq)
			if err != nil {
				t.Fatalf("byte %d, %#x for %#x: %v", at, damaged[at], files[name][at], err)
			}
			if !seen && seq < specimenSeq {
				t.Fatalf("byte %d: a commit was dropped in silence", at)
			}
			if seen {
				noticed++
			}
		}
		if noticed == 0 {
			t.Error("no flip hit anything that matters")
		}
	})
}

func TestTruncationGivesTheTruthOrErrCorrupt(t *testing.T) {
	eachSpecimenFile(t, func(t *testing.T, s *specimen, files map[string][]byte, name string) {
		whole := files[name]
		s.mayBePastSaving = name == trialDB
		sizes := []int{1, 23, 59, 100, len(whole) - 1}
		for size := 0; size < len(whole); size += 2048 {
			sizes = append(sizes, size)
		}
		for seq := uint64(specimenCheckpoint + 1); seq <= specimenSeq; seq++ {
			sizes = append(sizes, s.logEnds[seq]-1, s.logEnds[seq], s.logEnds[seq]+9)
		}
		for _, size := range sizes {
			zeroed := slices.Concat(whole[:size], make([]byte, len(whole)-size))
			for _, damaged := range [][]byte{whole[:size], zeroed} {
				seq, intact := uint64(specimenSeq), size
				for intact < len(damaged) && damaged[intact] == whole[intact] {
					intact++
				}
				if s.mayLoseTail || name == trialLog && intact < logAnchorEnd {
					seq = s.wholeBefore(intact)
				}
				_, err := s.examine(t, replacing(files, name, damaged), seq)
				if err != nil {
					t.Fatalf("%d bytes kept in %d: %v", size, len(damaged), err)
				}
				if s.mayLoseTail && size >= 100 {
					disk := simdisk.Start(t, simdisk.Of(replacing(files, name, damaged)))
					if _, err := s.ledger.read(disk.Path(trialDB), seq, seq); err != nil {
						t.Errorf("%d bytes kept in %d: a lost tail was taken for %v", size, len(damaged), err)
					}
					disk.Stop()
				}
			}
		}
	})
}

func TestDatabaseAndLogThatDoNotBelongTogether(t *testing.T) {
	s, other := newSpecimen(t, 1), newSpecimen(t, 2)
	log, foreign := s.killed[trialLog], other.killed[trialLog]
	for what, c := range map[string]struct {
		db, log []byte
		wayOut  string
	}{
		"a restored backup beside its database's log": {s.backup[trialDB], log, "remove the log"},
		"a restored backup beside a foreign log":      {s.backup[trialDB], foreign, "remove the log"},
		"a closed database beside a foreign log":      {s.closed[trialDB], foreign, "remove the log"},
		"a log without its database":                  {nil, log, "remove the log"},
		"a killed database without its log":           {s.killed[trialDB], nil, "put the log back"},
		"a killed database beside a foreign log":      {s.killed[trialDB], foreign, "salvage"},
		"a killed database beside a stale log":        {s.killed[trialDB], s.earlyLog, "salvage"},
	} {
		files := map[string][]byte{trialDB: c.db, trialLog: c.log}
		maps.DeleteFunc(files, func(_ string, content []byte) bool { return content == nil })
		disk := simdisk.Start(t, simdisk.Of(files))
		for _, readOnly := range []bool{false, c.db != nil} {
			_, err := s.ledger.open(disk.Path(trialDB), Options{ReadOnly: readOnly}, 0)
			if !errors.Is(err, ErrCorrupt) || !strings.Contains(err.Error(), c.wayOut) {
				t.Errorf("%s: got %v", what, err)
			}
		}
		mustDo(t, unchanged(disk, files))

		// The way out that the message names leads to the truth.
		if c.wayOut == "remove the log" && c.db != nil {
			mustDo(t, disk.Remove(disk.Path(trialLog)))
			_, err := s.ledger.read(disk.Path(trialDB), specimenSeq, specimenSeq)
			mustDo(t, err)
		} else if c.db != nil {
			mustDo(t, s.salvage(disk, specimenSeq))
		}
		disk.Stop()
	}
}
