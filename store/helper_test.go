package store

import (
	"errors"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cpdb/cpdb/internal/vfs"
)

// mustT is what testing.T and rapid.T have in common.
type mustT interface {
	Helper()
	Fatalf(format string, args ...any)
}

func mustDo(t mustT, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("unexpected error: %v", err)
	}
}

// mustFail requires an error of the given kind that mentions each of words.
func mustFail(t mustT, err, kind error, words ...string) {
	t.Helper()
	if !errors.Is(err, kind) {
		t.Fatalf("got error %v, want %v", err, kind)
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Fatalf("error %q does not mention %q", err, word)
		}
	}
}

// mustEqual compares by printed form, in which nil and empty slices are alike.
func mustEqual[T any](t mustT, what string, got, want T) {
	t.Helper()
	if g, w := fmt.Sprintf("%+v", got), fmt.Sprintf("%+v", want); g != w {
		t.Fatalf("%s:\n got %.2000s\nwant %.2000s", what, g, w)
	}
}

// mustOpen opens a database that is closed, at the latest, when the test ends.
func mustOpen(t testing.TB, path string, opts *Options) *DB {
	t.Helper()
	return mustOpenTuned(t, path, opts, tuning{})
}

func mustOpenTuned(t testing.TB, path string, opts *Options, tune tuning) *DB {
	t.Helper()
	db, err := open(path, opts, tune)
	return mustCloseLater(t, db, err)
}

func mustCloseLater(t testing.TB, db *DB, err error) *DB {
	t.Helper()
	mustDo(t, err)
	t.Cleanup(func() {
		if err := db.Close(); err != nil && !errors.Is(err, ErrClosed) {
			t.Error(err)
		}
	})
	return db
}

func mustOpenMemory(t testing.TB, opts *Options) *DB {
	t.Helper()
	db, err := OpenMemory(opts)
	return mustCloseLater(t, db, err)
}

func mustStats(t mustT, db *DB) Stats {
	t.Helper()
	stats, err := db.Stats()
	mustDo(t, err)
	return stats
}

func mustGather[T any](t mustT, seq iter.Seq2[T, error]) []T {
	t.Helper()
	all, err := gather(seq)
	mustDo(t, err)
	return all
}

func gather[T any](seq iter.Seq2[T, error]) (all []T, err error) {
	for v, err := range seq {
		if err != nil {
			return all, err
		}
		all = append(all, v)
	}
	return all, nil
}

func pt(id string, coords ...float64) Point { return Point{ID: id, Coords: coords} }

// tempPath names a database in a new directory, where syncs cost nothing.
func tempPath(t testing.TB) string {
	dir := t.TempDir()
	t.Cleanup(vfs.Mount(dir, unsyncedDisk{}))
	return filepath.Join(dir, "test.cpdb")
}

// mustCopyKilled copies an open database's files as a kill would leave them.
func mustCopyKilled(t mustT, db *DB, to string) {
	t.Helper()
	mustDo(t, db.Sync())
	mustDo(t, db.withFile(func() error {
		for _, suffix := range []string{"", "-wal"} {
			content, err := os.ReadFile(db.path + suffix)
			if err != nil {
				return err
			}
			if err := os.WriteFile(to+suffix, content, vfs.Private); err != nil {
				return err
			}
		}
		return nil
	}))
}

// unsyncedDisk is the real file system without its syncs.
type unsyncedDisk struct{ vfs.OS }

func (unsyncedDisk) SyncFile(string) error                            { return nil }
func (unsyncedDisk) SyncOpen(string, *os.File) error                  { return nil }
func (unsyncedDisk) SyncDir(string) error                             { return nil }
func (unsyncedDisk) Commit(_ string, transact func(bool) error) error { return transact(true) }

func (d unsyncedDisk) Create(path string) (vfs.File, error) {
	f, err := d.OS.Create(path)
	return unsyncedFile{f}, err
}

type unsyncedFile struct{ vfs.File }

func (unsyncedFile) Sync() error { return nil }

// A stepClock moves only when told to, by a second.
type stepClock struct{ elapsed atomic.Int64 }

func (c *stepClock) now() time.Time { return time.Unix(1_700_000_000, c.elapsed.Load()) }
func (c *stepClock) tick()          { c.elapsed.Add(int64(time.Second)) }
