package store

import (
	"context"
	"errors"
	"flag"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/cpdb/cpdb/index"
	"github.com/cpdb/cpdb/internal/vfs/simdisk"
	"github.com/cpdb/cpdb/metric"
)

var fixtureDir = flag.String("fixtures", "", "keep the databases of today's format in this directory")

// fixtureCrowd is enough points for a second block of format 1.
const fixtureCrowd = 1024

func fixtureTime(second int64) time.Time { return time.Unix(1_750_000_000+second, 0) }

// writeFixtures makes closed.cpdb, and killed.cpdb, whose last four commits are
// only in its log.
func writeFixtures(t *testing.T, dir string) {
	second := int64(1)
	opts := &Options{Metric: metric.Manhattan, Grid: index.BTree, HistoryLimit: 5}
	db, err := open(filepath.Join(dir, "closed.cpdb"), opts, tuning{now: func() time.Time { return fixtureTime(second) }})
	mustDo(t, err)
	commit := func(err error) {
		mustDo(t, err)
		second++
	}
	commit(db.Put(newCrowd(fixtureCrowd, 0)...))
	commit(db.Put(Point{ID: "depot", Coords: []float64{0, 0}, Data: []byte(`{"bays":3}`)},
		Point{ID: "gone", Coords: []float64{4, 4}, Data: []byte("garbage")}))
	commit(db.Put(Point{ID: "brief", Coords: []float64{1, 1}, Expires: fixtureTime(5)}))
	mustDo(t, db.checkpoint())
	var b Batch
	b.Put(Point{ID: "bus \u00e9\xff", Coords: []float64{9, 9}, Data: []byte{0, 255}, Expires: fixtureTime(100)})
	b.Move("bus \u00e9\xff", []float64{0.5, -0.25})
	_, err = db.Apply(&b)
	commit(err)
	commit(db.expire())
	commit(db.Delete("gone"))
	_, _, err = db.PutIfClear(pt("tram", -0.5, 0), 0.25)
	commit(err)
	mustCopyKilled(t, db, filepath.Join(dir, "killed.cpdb"))
	mustDo(t, db.Close())
}

// The databases under testdata stay as they are for good, and so does what is
// expected of them here.
func TestEveryFormatStillOpens(t *testing.T) {
	today := *fixtureDir
	if today == "" {
		today = t.TempDir()
	}
	writeFixtures(t, today)
	for format, dir := range map[string]string{"today": today, "format 1": "../testdata/format1", "format 2": "../testdata/format2"} {
		for _, name := range []string{"closed.cpdb", "killed.cpdb"} {
			t.Run(format+", "+name, func(t *testing.T) {
				copied := t.TempDir()
				mustDo(t, os.CopyFS(copied, os.DirFS(dir)))
				verifyFixture(t, filepath.Join(copied, name))
			})
		}
	}
}

func verifyFixture(t *testing.T, path string) {
	const bus = "bus \u00e9\xff"
	closest := func(seq int64, a, b string, distance float64) Event {
		return Event{Seq: uint64(seq), Time: fixtureTime(seq), Kind: EventClosest, Pair: Pair{A: a, B: b, Distance: distance}}
	}
	want := entry{
		points: map[string]Point{
			"depot": {ID: "depot", Coords: []float64{0, 0}, Data: []byte(`{"bays":3}`)},
			bus:     {ID: bus, Coords: []float64{0.5, -0.25}, Data: []byte{0, 255}, Expires: fixtureTime(100)},
			"tram":  pt("tram", -0.5, 0),
		},
		events: []Event{
			closest(1, "0", "1", 100), closest(2, "depot", "gone", 8), closest(3, "brief", "depot", 2),
			closest(4, bus, "depot", 0.75), closest(7, "depot", "tram", 0.5),
		},
	}
	for _, p := range newCrowd(fixtureCrowd, 0) {
		want.points[p.ID] = p
	}
	for _, c := range []struct {
		readOnly    bool
		second, seq int64
	}{{true, 10, 7}, {false, 10, 7}, {false, 100, 8}} {
		if c.second == 100 {
			delete(want.points, bus)
		}
		db, err := open(path, &Options{ReadOnly: c.readOnly}, tuning{now: func() time.Time { return fixtureTime(c.second) }})
		mustDo(t, err)
		s := mustStats(t, db)
		mustEqual(t, "seq, dimension, metric, grid, history limit and closest pair",
			[]any{s.Seq, s.Dim, s.Metric, s.Grid, s.HistoryLimit, s.Closest},
			[]any{uint64(c.seq), 2, metric.Manhattan, index.BTree, 5, want.events[4].Pair})
		mustDo(t, errors.Join(want.verifyPoints(db), want.verifyHistory(db, 5), db.Check(context.Background()), db.Close()))
	}
}

// Opening format 1 for writing brings it to today's format. Reading it does not.
func TestCrashAtEveryStepOfMigrating(t *testing.T) {
	t.Parallel()
	rng, clock := rand.New(rand.NewPCG(1, 1)), tuning{now: func() time.Time { return fixtureTime(10) }}
	for _, fixture := range []string{"closed.cpdb", "killed.cpdb"} {
		files := map[string][]byte{}
		for name, content := range mustReadDir(t, "../testdata/format1/") {
			if suffix, ok := strings.CutPrefix(name, fixture); ok {
				files[trialDB+suffix] = []byte(content)
			}
		}
		disk := simdisk.Start(t, simdisk.Of(files))
		path := disk.Path(trialDB)
		reader := mustOpenTuned(t, path, &Options{ReadOnly: true}, clock)
		epoch, backup := mustEpoch(t, reader, 7), tempPath(t)
		mustDo(t, errors.Join(reader.Check(t.Context()), reader.Backup(t.Context(), backup), reader.Close(), unchanged(disk, files)))
		verifyFixture(t, backup)

		db := mustOpenTuned(t, path, nil, clock)
		mustEqual(t, "epoch", mustEpoch(t, db, 7), epoch)
		mustDo(t, db.Close())
		disk.Stop()
		for _, step := range disk.Steps() {
			states := []simdisk.State{step.State}
			for range effort(1, 1) {
				states = append(states, step.State.PowerCut(rng))
			}
			for _, state := range states {
				crashed := simdisk.Start(t, state)
				crashed.IgnoreBolt = true
				verifyFixture(t, crashed.Path(trialDB))
				crashed.Stop()
			}
		}
	}
}
