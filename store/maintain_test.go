package store

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"math/rand/v2"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/cpdb/cpdb/internal/dbfile"
)

func TestBackupWhileWriting(t *testing.T) {
	db := mustOpenTuned(t, tempPath(t), nil, tuning{checkpointBytes: 4000})
	ctx, stop := context.WithCancel(t.Context())
	var wg sync.WaitGroup
	defer wg.Wait()
	defer stop()
	wave := func(seq uint64) (points []Point) {
		for i := range 20 {
			points = append(points, Point{ID: fmt.Sprintf("%02d", i), Coords: []float64{float64(seq) * float64(i)}, Data: fmt.Append(nil, seq)})
		}
		return points
	}
	mustDo(t, db.Put(wave(1)...))
	wg.Go(func() {
		for seq := uint64(2); ctx.Err() == nil; seq++ {
			if err := db.Put(wave(seq)...); err != nil {
				t.Error(err)
			}
		}
	})
	for range 8 {
		path, before := tempPath(t), mustStats(t, db)
		mustDo(t, errors.Join(db.Backup(ctx, path), db.Compact(ctx), db.Check(ctx)))
		mustFail(t, db.Backup(ctx, path), fs.ErrExist, path)
		mustEqual(t, "files", len(mustReadDir(t, path)), 1)
		backup := mustOpen(t, path, nil)
		stats := mustStats(t, backup)
		if stats.Seq < before.Seq || stats.ID != before.ID {
			t.Errorf("the backup is %+v of %+v", stats, before)
		}
		mustHold(t, backup, wave(stats.Seq))
		mustDo(t, backup.Check(ctx))
	}
}

func TestCompactShrinksFileAndMemory(t *testing.T) {
	ids, before := benchIDs(60_000), heapBytes()
	db := mustOpen(t, tempPath(t), nil)
	mustScatter(t, db, ids, []byte("twenty bytes of data"), rand.New(rand.NewPCG(1, 1)))
	mustDo(t, db.Compact(t.Context()))
	file, heap := mustStats(t, db).FileBytes, heapBytes()-before
	var b Batch
	for i, id := range ids {
		if i%10 != 0 {
			b.Delete(id)
		}
	}
	_, err := db.Apply(&b)
	mustDo(t, errors.Join(err, db.Compact(t.Context())))
	if now := mustStats(t, db).FileBytes; now > file/7 {
		t.Errorf("the file went from %d to %d bytes", file, now)
	}
	const logBuffers = 2 << 20
	if now := heapBytes() - before; now > heap/7+logBuffers {
		t.Errorf("the heap went from %d to %d bytes", heap, now)
	}
	mustDo(t, db.Check(t.Context()))
	p, err := db.Get(ids[10])
	mustDo(t, err)
	mustEqual(t, "Data", string(p.Data), "twenty bytes of data")
}

// mustFlip damages the one place where the file holds mark.
func mustFlip(t *testing.T, path, mark string) {
	t.Helper()
	content, err := os.ReadFile(path)
	mustDo(t, err)
	mustEqual(t, "copies of "+mark, bytes.Count(content, []byte(mark)), 1)
	content[bytes.Index(content, []byte(mark))] ^= 1
	mustDo(t, os.WriteFile(path, content, 0o600))
}

// mustCreateBlocks makes a closed database of three blocks, one point with Data.
func mustCreateBlocks(t *testing.T) (path string, points []Point) {
	for i := range 3 * dbfile.BlockSlots {
		points = append(points, pt(fmt.Sprintf("id-%04d", i), float64(i), 0))
	}
	points[5].Data = bytes.Repeat([]byte("."), 2000)
	copy(points[5].Data, "the payload")
	return mustCreate(t, nil, points...), points
}

func TestDamagedDataSpoilsOnlyItsPoint(t *testing.T) {
	path, points := mustCreateBlocks(t)
	mustFlip(t, path, "the payload")
	db := mustOpen(t, path, nil)
	_, err := db.Get(points[5].ID)
	mustFail(t, err, ErrCorrupt, path, "bucket data")
	_, err = db.Get(points[6].ID)
	mustDo(t, err)
	mustDo(t, errors.Join(db.Delete(points[5].ID), db.checkpoint()))
	mustFail(t, db.Check(t.Context()), ErrCorrupt, "bucket data")
	backup := tempPath(t)
	mustFail(t, db.Backup(t.Context(), backup), ErrCorrupt)
	mustEqual(t, "files", len(mustReadDir(t, backup)), 0)
}

func TestSalvage(t *testing.T) {
	path, points := mustCreateBlocks(t)
	to := tempPath(t)
	report, err := Salvage(t.Context(), path, to)
	mustDo(t, err)
	mustEqual(t, "report", report, SalvageReport{Points: len(points)})
	mustHold(t, mustOpen(t, to, nil), points)
	_, err = Salvage(t.Context(), path, to)
	mustFail(t, err, fs.ErrExist)

	db, killed := mustOpen(t, path, nil), tempPath(t)
	mustDo(t, errors.Join(db.Delete("id-0000"), db.Put(pt("logged", 1, 1))))
	mustCopyKilled(t, db, killed)
	mustFlip(t, killed, "the payload")
	mustFlip(t, killed, "id-1500")
	_, err = Open(killed, nil)
	mustFail(t, err, ErrCorrupt, "bucket ids, entry 1", "salvage")

	before, to := mustReadDir(t, killed), tempPath(t)
	report, err = Salvage(t.Context(), killed, to)
	mustDo(t, err)
	mustEqual(t, "report", report, SalvageReport{
		Points: 2 * dbfile.BlockSlots, LostPoints: dbfile.BlockSlots, LostData: 1, Commits: 2,
		Problems: []string{"bucket ids, entry 1, fails its checksum", "bucket data, entry 1, fails its checksum"},
	})
	mustEqual(t, "the original", mustReadDir(t, killed), before)
	mustEqual(t, "files", len(mustReadDir(t, to)), 1)
	points[5].Data = nil
	mustHold(t, mustOpen(t, to, nil), append(append(points[1:dbfile.BlockSlots], points[2*dbfile.BlockSlots:]...), pt("logged", 1, 1)))
}

func TestSalvageOfAFileCutShort(t *testing.T) {
	path, points := mustCreateBlocks(t)
	content, err := os.ReadFile(path)
	mustDo(t, err)
	// bbolt writes the tables of ids and of rows in either order. Cutting into
	// the later one at some block leaves just the blocks before it whole.
	cutAt := func(block int) int {
		p := points[block*dbfile.BlockSlots+1]
		row, err := binary.Append(nil, binary.LittleEndian, p.Coords)
		mustDo(t, err)
		return max(bytes.Index(content, []byte(p.ID)), bytes.Index(content, row))
	}
	for i, length := range []int{cutAt(2), cutAt(1), 100} {
		mustDo(t, os.WriteFile(path, content[:length], 0o600))
		to := tempPath(t)
		report, err := Salvage(t.Context(), path, to)
		if length == 100 {
			mustFail(t, err, ErrCorrupt)
			mustEqual(t, "files", len(mustReadDir(t, to)), 0)
			break
		}
		mustDo(t, err)
		if report.Points != (2-i)*dbfile.BlockSlots || len(report.Problems) == 0 {
			t.Fatalf("from %d of %d bytes: %+v", length, len(content), report)
		}
		mustHold(t, mustOpen(t, to, nil), points[:report.Points])
	}
}

// Check must find what is wrong even where every checksum holds.
func TestCheckFindsWrongFacts(t *testing.T) {
	for words, spoil := range map[string]func(*state){
		"stored closest pair":  func(s *state) { s.meta.Closest.B = "c" },
		"tracked closest pair": func(s *state) { s.meta.Closest.Distance = 0.5 },
		"next expiry":          func(s *state) { s.meta.NextExpiry = 1 << 62 },
		`data of point "a"`:    func(s *state) { s.points.refs.swap(0, 9) },
		"accounted for":        func(s *state) { s.points.refs.swap(1, 0) },
		"out of order":         func(s *state) { s.history.events[0].Seq = 9 },
	} {
		db := mustOpen(t, tempPath(t), nil)
		mustDo(t, db.Put(pt("a", 0), Point{ID: "b", Coords: []float64{1}, Data: []byte("b")}, pt("c", 5)))
		mustDo(t, errors.Join(db.update(spoil), db.checkpoint()))
		mustFail(t, db.Check(t.Context()), ErrCorrupt, words)
	}
}

func TestStatsAndLogger(t *testing.T) {
	db, killed := mustOpen(t, tempPath(t), nil), tempPath(t)
	mustScatter(t, db, benchIDs(2000), nil, rand.New(rand.NewPCG(1, 1)))
	mustCopyKilled(t, db, killed)
	mustDo(t, db.checkpoint())
	s := mustStats(t, db)
	if s.Side <= 0 || s.Rebuilds < 1 || s.Syncs < 1 || s.Checkpoints != 1 || s.LastCheckpoint.IsZero() ||
		s.FileBytes < 2000*24 || s.LogBytes < 2000*24 || s.HistoryEvents != 1 || s.Err != nil {
		t.Errorf("Stats = %+v", s)
	}
	mustDo(t, db.Close())
	mustEqual(t, "stored side", mustStats(t, mustOpen(t, db.path, &Options{ReadOnly: true})).Side, s.Side)

	var log strings.Builder
	mustOpen(t, killed, &Options{Logger: slog.New(slog.NewTextHandler(&log, nil))})
	if !strings.Contains(log.String(), "recovered from the log") || !strings.Contains(log.String(), "commits=1") {
		t.Errorf("logged %q", log.String())
	}
}
