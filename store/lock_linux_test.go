package store

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/cpdb/cpdb/internal/vfs"
)

// fcntlDisk locks each file that is synced as bbolt does on Android, Solaris and
// AIX: with a lock that goes when the process closes any descriptor of the file.
type fcntlDisk struct{ vfs.OS }

func (fcntlDisk) SyncOpen(_ string, file *os.File) error {
	return unix.FcntlFlock(file.Fd(), unix.F_SETLK, &unix.Flock_t{Type: unix.F_WRLCK})
}

// mustObserve returns a function that tells whether a file has such a lock.
func mustObserve(t *testing.T, path string) (file *os.File, locked func() bool) {
	file, err := os.Open(path)
	mustDo(t, err)
	t.Cleanup(func() { mustDo(t, file.Close()) })
	return file, func() bool {
		lock := unix.Flock_t{Type: unix.F_WRLCK}
		mustDo(t, unix.FcntlFlock(file.Fd(), unix.F_OFD_GETLK, &lock))
		return lock.Type != unix.F_UNLCK
	}
}

func TestNothingReleasesALockThatBelongsToTheProcess(t *testing.T) {
	dir := t.TempDir()
	t.Cleanup(vfs.Mount(dir, fcntlDisk{}))
	path := filepath.Join(dir, "db")
	db := mustOpen(t, path, nil)
	_, locked := mustObserve(t, path)
	mustEqual(t, "locked after Open", locked(), true)

	mustDo(t, db.Compact(t.Context()))
	file, locked := mustObserve(t, path)
	mustEqual(t, "locked after Compact", locked(), true)

	mustDo(t, errors.Join(db.Put(pt("a", 0)), db.Check(t.Context()), db.Backup(t.Context(), tempPath(t))))
	_, err := Open(path, nil)
	mustFail(t, err, ErrLocked)
	_, err = Salvage(t.Context(), path, tempPath(t))
	mustFail(t, err, ErrLocked)
	mustEqual(t, "locked after others were refused", locked(), true)
	mustDo(t, db.Close())

	reader := mustOpen(t, path, &Options{ReadOnly: true})
	mustDo(t, unix.FcntlFlock(file.Fd(), unix.F_SETLK, &unix.Flock_t{Type: unix.F_RDLCK}))
	mustDo(t, mustOpen(t, path, &Options{ReadOnly: true}).Close())
	mustEqual(t, "locked after a second reader has left", locked(), true)
	mustDo(t, errors.Join(reader.Check(t.Context()), reader.Close()))
	mustEqual(t, "locked after Close", locked(), false)
}
