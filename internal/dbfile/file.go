package dbfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"runtime/debug"
	"sync/atomic"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/cpdb/cpdb/internal/vfs"
)

// lockWait is how long opening waits for another process to let go.
const lockWait = 200 * time.Millisecond

// A File is an open, locked database file. Reading payloads may overlap Write;
// callers must run everything else one at a time.
type File struct {
	path string
	bolt *bbolt.DB
	os   *os.File // bbolt's own

	meta    atomic.Pointer[Meta]
	checked bool // whether the pages have been walked
	draft   bool // whether writes go unsynced; see Draft
}

// Open opens an existing file. Read-only, it takes constant time.
func Open(path string, readOnly bool) (*File, error) {
	f, err := open(path, reading)
	if err != nil || readOnly {
		return f, err
	}
	// Opened for writing, bbolt reads its freelist at once, and if that panics
	// it leaks the lock. So the pages are checked under a reader's lock first.
	if err := errors.Join(checkPages(f.os), f.Close()); err != nil {
		return nil, err
	}
	return open(path, writing)
}

type access int

const (
	reading access = iota
	writing
	drafting // writing a file that starts empty
)

func open(path string, mode access) (*File, error) {
	f, err := lock(path, mode)
	if err != nil {
		return nil, err
	}
	meta, err := readMeta(f.os)
	if meta == nil {
		return nil, errors.Join(err, f.Close())
	}
	f.meta.Store(meta)
	return f, nil
}

// readMeta returns the Meta of a file that is whole, and any damage around it.
func readMeta(file *os.File) (*Meta, error) {
	w, err := newWalker(file)
	if err != nil {
		return nil, err
	}
	if err := w.checkLength(); err != nil {
		return nil, err
	}
	meta, _, err := w.findMeta()
	if meta != nil && !meta.Open { // In an open file, a power cut may have torn the page.
		err = errors.Join(err, w.badMeta)
	}
	return meta, err
}

// lock has bbolt open and lock the file.
func lock(path string, mode access) (*File, error) {
	f := &File{path: path, checked: mode != reading, draft: mode == drafting}
	boltOpts := &bbolt.Options{
		ReadOnly: mode == reading, Timeout: lockWait,
		PageSize: pageBytes, NoStatistics: true, FreelistType: bbolt.FreelistMapType,
		OpenFile: func(string, int, os.FileMode) (_ *os.File, err error) {
			f.os, err = openFile(path, mode)
			return f.os, err
		},
	}
	if mode != reading && runtime.GOOS != "windows" { // there the file would grow to match
		// Each time the map grows, bbolt copies every value in the transaction.
		boltOpts.InitialMmapSize = 64 << 20
	}
	var err error
	switch f.bolt, err = bbolt.Open(path, vfs.Private, boltOpts); {
	case errors.Is(err, bolterrors.ErrTimeout):
		return nil, errInUse
	case errors.Is(err, bolterrors.ErrInvalid), errors.Is(err, bolterrors.ErrChecksum), errors.Is(err, bolterrors.ErrVersionMismatch):
		return nil, Corruptf("%w", err)
	case err != nil:
		return nil, err
	}
	f.bolt.AllocSize = 0 // grow by what is needed, not by 16 MiB
	if err := f.checkStillAt(path); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

var errInUse = fmt.Errorf("%w: it is open elsewhere, and a writer shares it with nobody (close it there first)", ErrLocked)

// openFile refuses what bbolt would take for a new database or misreport.
func openFile(path string, mode access) (*os.File, error) {
	flag := os.O_RDWR
	if mode == reading {
		flag = os.O_RDONLY
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, notDatabaseError("it is not a regular file")
	}
	file, err := os.OpenFile(path, flag, 0)
	if err != nil || mode == drafting {
		return file, err
	}
	w, err := newWalker(file)
	if err == nil && w.present < 2 {
		err = w.checkLength()
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

// checkStillAt catches a lock won on a file that a compaction has just replaced.
func (f *File) checkStillAt(path string) error {
	locked, err := f.Stat()
	if err != nil {
		return err
	}
	current, err := os.Stat(path)
	if err == nil && !os.SameFile(locked, current) {
		return errInUse
	}
	return err
}

// Meta returns the metadata as last written.
func (f *File) Meta() Meta { return *f.meta.Load() }

// Stat describes the file itself.
func (f *File) Stat() (fs.FileInfo, error) { return f.os.Stat() }

// Close releases the file and its lock.
func (f *File) Close() error { return f.bolt.Close() }

// Check verifies the structure of the file as it is on disk now. The Read
// methods verify the buckets.
func (f *File) Check() error {
	meta, err := readMeta(f.os)
	if meta != nil && meta.Seq != f.Meta().Seq {
		err = errors.Join(err, Corruptf("the file is at commit %d instead of %d", meta.Seq, f.Meta().Seq))
	}
	if err != nil {
		return err
	}
	return checkPages(f.os)
}

// viewChecked is view for a caller that no Write can overlap.
func (f *File) viewChecked(fn func(*txn) error) error {
	if !f.checked {
		if err := checkPages(f.os); err != nil {
			return err
		}
		f.checked = true
	}
	return f.view(fn)
}

func (f *File) view(fn func(*txn) error) (err error) {
	defer catchDamage(debug.SetPanicOnFault(true), &err)
	return f.bolt.View(func(tx *bbolt.Tx) error { return f.within(tx, fn) })
}

// update runs fn and stores the Meta that it leaves.
func (f *File) update(fn func(*txn) error) (err error) {
	defer catchDamage(debug.SetPanicOnFault(true), &err)
	var meta Meta
	err = f.commit(func(tx *bbolt.Tx) error {
		return f.within(tx, func(t *txn) error {
			if err := fn(t); err != nil {
				return err
			}
			meta = t.meta
			return t.putMeta()
		})
	})
	if err == nil {
		f.meta.Store(&meta)
	}
	return err
}

func (f *File) commit(fn func(*bbolt.Tx) error) error {
	transact := func(noSync bool) error {
		f.bolt.NoSync, f.bolt.NoGrowSync = noSync, noSync
		return f.bolt.Update(fn)
	}
	if f.draft {
		return transact(true)
	}
	err := vfs.For(f.path).Commit(f.path, transact)
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		failure.Path = f.path // A compacted file was opened under its draft's name.
	}
	return err
}

func (f *File) within(tx *bbolt.Tx, fn func(*txn) error) error {
	t, err := newTxn(tx, f.Meta())
	if err != nil {
		return err
	}
	return fn(t)
}

// catchDamage, deferred, turns the panic or memory fault with which bbolt meets
// a bad page into an error.
func catchDamage(wasPanicOnFault bool, err *error) {
	debug.SetPanicOnFault(wasPanicOnFault)
	if r := recover(); r != nil {
		*err = Corruptf("a page cannot be read: %v", r)
	}
}
