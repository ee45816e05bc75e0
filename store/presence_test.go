//go:build unix

package store

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestRemovedDatabaseSaysSoAndCanBeSaved(t *testing.T) {
	calls := map[string]func(*DB) error{
		"Put":     func(db *DB) error { return db.Put(pt("b", 1)) },
		"Sync":    (*DB).Sync,
		"Check":   func(db *DB) error { return db.Check(t.Context()) },
		"Compact": func(db *DB) error { return db.Compact(t.Context()) },
	}
	for mode := range SyncManual + 1 {
		for name, call := range calls {
			var clock stepClock
			path, backup := tempPath(t), tempPath(t)
			db, err := open(path, &Options{Sync: mode}, tuning{now: clock.now})
			mustDo(t, errors.Join(err, db.Put(pt("a", 0)), os.Remove(path)))
			if mode != SyncAlways {
				clock.tick()
			}
			if err := call(db); !errors.Is(err, fs.ErrNotExist) {
				t.Errorf("mode %d: %s returned %v", mode, name, err)
			}
			mustDo(t, db.Backup(t.Context(), backup))
			mustFail(t, db.Close(), fs.ErrNotExist, "removed")
			mustHold(t, mustOpen(t, backup, nil), []Point{pt("a", 0)})
		}
	}
}

func TestCloseSavesWhatItCanAndSparesASuccessor(t *testing.T) {
	path := tempPath(t)
	db, err := Open(path, nil)
	mustDo(t, errors.Join(err, db.Put(pt("a", 0)), os.Remove(path+"-wal")))
	mustFail(t, db.Put(pt("refused", 1)), fs.ErrNotExist, "its log")
	mustFail(t, db.Close(), fs.ErrNotExist, "its log")

	db, err = Open(path, nil)
	mustDo(t, errors.Join(err, db.Put(pt("b", 1)), os.Rename(path, path+".moved"), os.Remove(path+"-wal")))
	successor := mustOpen(t, path, nil)
	mustFail(t, db.Close(), fs.ErrNotExist, "its file")
	mustDo(t, errors.Join(successor.Put(pt("c", 2)), successor.Check(t.Context())))
	mustHold(t, mustOpen(t, path+".moved", nil), []Point{pt("a", 0), pt("b", 1)})
}

func TestCloseSavesAFileRenamedDuringCompact(t *testing.T) {
	path := tempPath(t)
	db, err := Open(path, nil)
	mustDo(t, errors.Join(err, db.Put(pt("a", 0)), db.checkpoint()))
	draft, err := db.file.Compacted(t.Context(), db.steps())
	mustDo(t, errors.Join(err, db.Put(pt("b", 1)), os.Rename(path, path+".moved")))
	mustFail(t, db.replaceFile(draft), fs.ErrNotExist, "its file")
	mustFail(t, db.Close(), fs.ErrNotExist, "its file")
	mustHold(t, mustOpen(t, path+".moved", nil), []Point{pt("a", 0), pt("b", 1)})
}

func TestBackupIsKeptBesideALeftoverThatCannotBeRemoved(t *testing.T) {
	db, backup := mustOpen(t, mustCreate(t, nil, pt("a", 0)), nil), tempPath(t)
	mustDo(t, os.MkdirAll(filepath.Join(backup+"-tmp0123456789abcdef", "not empty"), 0o700))
	mustDo(t, db.Backup(t.Context(), backup))
	mustHold(t, mustOpen(t, backup, &Options{ReadOnly: true}), []Point{pt("a", 0)})
}

func TestLogAndCompactedFileKeepOwnerAndMode(t *testing.T) {
	path := mustCreate(t, nil, pt("a", 0))
	uid, gid := os.Getuid(), os.Getgid()
	if uid == 0 { // Nobody else may give a file away.
		uid, gid = 1234, 5678
	}
	mustDo(t, errors.Join(os.Chown(path, uid, gid), os.Chmod(path, 0o664)))
	mustDo(t, mustOpen(t, path, nil).Compact(t.Context()))
	for _, name := range []string{path, path + "-wal"} {
		info, err := os.Stat(name)
		mustDo(t, err)
		owner := info.Sys().(*syscall.Stat_t)
		mustEqual(t, filepath.Base(name), []any{owner.Uid, owner.Gid, info.Mode()}, []any{uid, gid, fs.FileMode(0o664)})
	}
}
