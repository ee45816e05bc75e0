package store

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"iter"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"syscall"
	"testing"

	"go.etcd.io/bbolt"

	"github.com/cpdb/cpdb/index"
	"github.com/cpdb/cpdb/metric"
)

// mustCreate makes a closed database of the given points.
func mustCreate(t *testing.T, opts *Options, points ...Point) string {
	t.Helper()
	path := tempPath(t)
	db := mustOpen(t, path, opts)
	mustDo(t, db.Put(points...))
	mustDo(t, db.Close())
	return path
}

// mustReadDir returns the contents of every file beside path, by name.
func mustReadDir(t *testing.T, path string) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(filepath.Dir(path))
	mustDo(t, err)
	files := map[string]string{}
	for _, entry := range entries {
		content, err := os.ReadFile(filepath.Join(filepath.Dir(path), entry.Name()))
		mustDo(t, err)
		files[entry.Name()] = string(content)
	}
	return files
}

func TestOpenRefusesBadOptions(t *testing.T) {
	path := tempPath(t)
	for word, opts := range map[string]Options{
		"256":      {Dim: 257},
		"-1":       {Dim: -1},
		"geo":      {Dim: 3, Metric: metric.Geo},
		"grid":     {Grid: 9},
		"sync":     {Sync: 9},
		"negative": {HistoryLimit: -1},
	} {
		_, err := Open(path, &opts)
		mustFail(t, err, ErrInvalid, word)
		_, err = OpenMemory(&opts)
		mustFail(t, err, ErrInvalid, word)
	}
	for _, opts := range []Options{{ReadOnly: true}, {MustExist: true}} {
		_, err := Open(path, &opts)
		mustFail(t, err, fs.ErrNotExist, path)
	}
	_, err := Open("", nil)
	mustFail(t, err, ErrInvalid, "empty")
	_, err = Open(filepath.Join(path, "below"), nil)
	mustFail(t, err, fs.ErrNotExist, "below")
	mustEqual(t, "files", len(mustReadDir(t, path)), 0)
}

func TestOpenKeepsWhatWasChosen(t *testing.T) {
	path := mustCreate(t, &Options{Metric: metric.Manhattan, Grid: index.BTree, HistoryLimit: 7}, pt("a", 1, 2, 3))
	before := mustReadDir(t, path)
	_, err := Open(path, &Options{Metric: metric.Euclidean})
	mustFail(t, err, ErrInvalid, "manhattan", "euclidean")
	_, err = Open(path, &Options{Dim: 2})
	mustFail(t, err, ErrInvalid, "dimension 3", "not 2")
	mustEqual(t, "files", mustReadDir(t, path), before)

	s := mustStats(t, mustOpen(t, path, nil))
	if s.Metric != metric.Manhattan || s.Dim != 3 || s.Grid != index.BTree || s.HistoryLimit != 7 || s.ID == 0 {
		t.Errorf("Stats = %+v", s)
	}
}

func TestOpenFixesDimensionOfEmptyDatabase(t *testing.T) {
	path := mustCreate(t, nil)
	mustDo(t, mustOpen(t, path, &Options{Dim: 3}).Close())
	db := mustOpen(t, path, nil)
	mustFail(t, db.Put(pt("a", 1, 2)), ErrInvalid)
	mustDo(t, db.Put(pt("a", 1, 2, 3)))
}

func TestMetricIsOpenUntilChosenOrUsed(t *testing.T) {
	geo := &Options{Metric: metric.Geo}
	for name, path := range map[string]string{
		"chosen":      mustCreate(t, &Options{Metric: metric.Euclidean}),
		"a dimension": mustCreate(t, &Options{Dim: 2}),
		"a point":     mustCreate(t, nil, pt("a", 1, 2)),
	} {
		_, err := Open(path, geo)
		mustFail(t, err, ErrInvalid, "euclidean")
		mustEqual(t, name, mustStats(t, mustOpen(t, path, nil)).Metric, metric.Euclidean)
	}

	// Each run is killed, so that the next has only the file and the log to go by.
	rerun := func(db *DB, opts *Options) *DB {
		path := tempPath(t)
		mustCopyKilled(t, db, path)
		return mustOpen(t, path, opts)
	}
	db := mustOpen(t, tempPath(t), nil)
	mustDo(t, db.Delete("a"))
	db = rerun(db, geo)
	mustDo(t, db.Put(pt("a", 180, 0), pt("b", -180, 0)))
	db = rerun(db, nil)
	s := mustStats(t, db)
	mustEqual(t, "metric, seq and closest pair", []any{s.Metric, s.Seq, s.Closest}, []any{metric.Geo, 2, Pair{A: "a", B: "b"}})
	mustDo(t, db.Check(t.Context()))
}

func TestOpenRefusesOtherFiles(t *testing.T) {
	path := tempPath(t)
	other, err := bbolt.Open(path, 0o600, nil)
	mustDo(t, err)
	mustDo(t, other.Close())
	boltFile, err := os.ReadFile(path)
	mustDo(t, err)
	for _, content := range [][]byte{nil, []byte("id,x,y\n"), bytes.Repeat([]byte("a,1,2\n"), 9000), boltFile} {
		mustDo(t, os.WriteFile(path, content, 0o600))
		for _, opts := range []*Options{nil, {ReadOnly: true}} {
			_, err := Open(path, opts)
			mustFail(t, err, ErrCorrupt, path, "not a cpdb database")
		}
		mustEqual(t, "files", mustReadDir(t, path), map[string]string{"test.cpdb": string(content)})
	}
	_, err = Open(filepath.Dir(path), nil)
	mustFail(t, err, ErrCorrupt, "not a regular file")
}

func TestOpenLocks(t *testing.T) {
	path := mustCreate(t, nil, pt("a", 1))
	reader := &Options{ReadOnly: true}
	first, second := mustOpen(t, path, reader), mustOpen(t, path, reader)
	_, err := Open(path, nil)
	mustFail(t, err, ErrLocked, path)
	mustDo(t, errors.Join(first.Close(), second.Close()))

	writer := mustOpen(t, path, nil)
	mustDo(t, writer.Compact(t.Context())) // The lock must pass to the new file.
	for _, opts := range []*Options{nil, reader} {
		_, err := Open(path, opts)
		mustFail(t, err, ErrLocked)
	}
}

func TestOpenRaceToCreate(t *testing.T) {
	path := tempPath(t)
	var wg sync.WaitGroup
	opened := make(chan *DB, 8)
	for range cap(opened) {
		wg.Go(func() {
			if db, err := Open(path, nil); err == nil {
				opened <- db
			} else if !errors.Is(err, ErrLocked) {
				t.Error(err)
			}
		})
	}
	wg.Wait()
	mustEqual(t, "winners", len(opened), 1)
	mustDo(t, (<-opened).Close())
	mustEqual(t, "files", len(mustReadDir(t, path)), 1)
}

func TestOpenAnswersWithoutLoading(t *testing.T) {
	path := mustCreate(t, nil, pt("a", 0, 0), pt("b", 3, 4), pt("c", 9, 9))
	for _, opts := range []*Options{{ReadOnly: true}, nil} {
		db := mustOpen(t, path, opts)
		closest, err := db.Closest()
		mustDo(t, err)
		mustEqual(t, "Closest", closest, Pair{A: "a", B: "b", Distance: 5})
		_, closer, err := db.CloserThan(5.1)
		mustDo(t, err)
		if !closer || db.Len() != 3 || mustStats(t, db).Seq != 1 || len(mustGather(t, db.History(t.Context(), 0))) != 1 {
			t.Error("wrong answer from the metadata")
		}
		mustDo(t, db.Close())
		mustEqual(t, "loaded", db.loaded.Load(), false)
	}
}

func TestOpenThroughLinkSharesTheLog(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("links need privileges")
	}
	path := mustCreate(t, nil)
	link := filepath.Join(t.TempDir(), "link")
	mustDo(t, os.Symlink(path, link))
	mustDo(t, os.Chmod(path, 0o640))
	db := mustOpen(t, link, nil)
	mustDo(t, db.Compact(t.Context()))
	for name, want := range map[string]fs.FileMode{path: 0o640, path + "-wal": 0o640} {
		info, err := os.Lstat(name)
		mustDo(t, err)
		mustEqual(t, name, info.Mode(), want)
	}
	if _, err := os.Readlink(link); err != nil {
		t.Errorf("the link was replaced: %v", err)
	}
}

func TestOpenFindsTheFileThatTheSystemWould(t *testing.T) {
	root := t.TempDir()
	mustDo(t, os.MkdirAll(filepath.Join(root, "outer", "inner"), 0o700))
	for link, target := range map[string]string{"short": "outer/inner", "dangling": "short/../c.cpdb", "loop": "loop"} {
		mustDo(t, os.Symlink(target, filepath.Join(root, link)))
	}
	t.Chdir(filepath.Join(root, "short"))
	for name, want := range map[string]string{"../a.cpdb": "a.cpdb", root + "/short/../b.cpdb": "b.cpdb", root + "/dangling": "c.cpdb"} {
		mustOpen(t, name, nil)
		for _, suffix := range []string{"", "-wal"} {
			_, err := os.Lstat(filepath.Join(root, "outer", want+suffix))
			mustDo(t, err)
		}
	}
	_, err := Open("missing/d.cpdb", nil)
	mustFail(t, err, fs.ErrNotExist, "missing/d.cpdb: the directory")
	_, err = Open(filepath.Join(root, "loop"), nil)
	mustFail(t, err, syscall.ELOOP, "loop")
}

func TestOpenLowersHistoryLimit(t *testing.T) {
	path := mustCreate(t, nil, pt("a", 0))
	db := mustOpen(t, path, &Options{Sync: SyncManual})
	for i := range 1000 {
		mustDo(t, db.Put(pt("b", float64(i))))
	}
	mustDo(t, db.Close())
	mustDo(t, mustOpen(t, path, &Options{HistoryLimit: 300}).Close())

	db = mustOpen(t, path, nil)
	mustDo(t, db.Check(t.Context()))
	_, err := gather(db.History(t.Context(), 700))
	mustFail(t, err, ErrHistoryGone, "300", "701")
	events := mustGather(t, db.History(t.Context(), 701))
	if len(events) != 300 || events[0].Distance != 700 {
		t.Errorf("got %d events from %v on", len(events), events[0])
	}
}

func TestEveryCallAfterClose(t *testing.T) {
	for _, db := range []*DB{mustOpen(t, mustCreate(t, nil, pt("a", 0), pt("b", 1)), nil), mustOpenMemory(t, nil)} {
		mustDo(t, db.Close())
		mustEqual(t, "Len", db.Len(), 0)
		calls := mustTryReads(t, db)
		maps.Copy(calls, mustTryWrites(t, db))
		calls["Close"], calls["Sync"] = db.Close(), db.Sync()
		for name, err := range calls {
			if !errors.Is(err, ErrClosed) {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
}

func TestReadOnlyRefusesWrites(t *testing.T) {
	db := mustOpen(t, mustCreate(t, nil, pt("a", 0), pt("b", 1)), &Options{ReadOnly: true})
	for name, err := range mustTryWrites(t, db) {
		if !errors.Is(err, ErrReadOnly) {
			t.Errorf("%s: %v", name, err)
		}
	}
	for name, err := range mustTryReads(t, db) {
		if err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func mustTryWrites(t *testing.T, db *DB) map[string]error {
	errs := map[string]error{
		"Put": db.Put(pt("c", 2)), "Put of nothing": db.Put(), "Delete": db.Delete("a"), "Move": db.Move("a", []float64{3}),
		"Compact": db.Compact(t.Context()),
	}
	_, errs["Apply"] = db.Apply(new(Batch))
	_, _, errs["PutIfClear"] = db.PutIfClear(pt("c", 0), 1)
	return errs
}

func mustTryReads(t *testing.T, db *DB) map[string]error {
	errs := mustTryQueries(t.Context(), t, db)
	_, errs["Get"] = db.Get("a")
	_, errs["Closest"] = db.Closest()
	_, _, errs["CloserThan"] = db.CloserThan(1)
	_, errs["Stats"] = db.Stats()
	return errs
}

// mustTryQueries makes every reading call that takes a context, on a database
// in which a and b are 1 apart.
func mustTryQueries(ctx context.Context, t *testing.T, db *DB) map[string]error {
	at := []float64{0}
	errs := map[string]error{
		"Check": db.Check(ctx), "Backup": db.Backup(ctx, tempPath(t)),
		"All": mustStart(db.All(ctx)), "PairsWithin": mustStart(db.PairsWithin(ctx, 1)), "History": mustStart(db.History(ctx, 0)),
		"Watch": mustStart(db.Watch(ctx, 0)), "WatchWithin": mustStart(db.WatchWithin(ctx, 1)),
	}
	_, errs["KClosest"] = db.KClosest(ctx, 1)
	_, errs["CountWithin"] = db.CountWithin(ctx, 1)
	_, errs["Groups"] = db.Groups(ctx, 1)
	_, errs["Nearest"] = db.Nearest(ctx, at, 1)
	_, errs["NearestTo"] = db.NearestTo(ctx, "a", 1)
	_, errs["Within"] = db.Within(ctx, at, 1)
	_, errs["InBox"] = db.InBox(ctx, at, at)
	_, errs["Follow"] = db.Follow(ctx)
	_, errs["FollowWithin"] = db.FollowWithin(ctx, 1)
	return errs
}

// mustStart returns the error with which an iterator starts, if any.
func mustStart[T any](seq iter.Seq2[T, error]) error {
	for _, err := range seq {
		return err
	}
	return errors.New("the iterator is empty")
}
