package dbfile

import (
	"errors"
	"io/fs"
	"os"
	"runtime/debug"
	"sync"
	"sync/atomic"

	"go.etcd.io/bbolt"

	"github.com/cpdb/cpdb/internal/vfs"
)

// A File is an open, locked database file. Meta, Size, Gone and the Read methods
// may be called at any time. Callers must run everything else one at a time.
type File struct {
	path  string
	draft bool // whether writes go unsynced; see Draft

	// mu is held to read, and exclusively to replace or close the handle.
	mu sync.RWMutex
	*handle
	closed bool

	// nameMu is held to check or change which file the path leads to.
	nameMu sync.Mutex
	named  fs.FileInfo

	meta    atomic.Pointer[Meta]
	size    atomic.Int64
	checked atomic.Bool // whether the pages have been walked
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

func open(path string, mode access) (*File, error) {
	h, err := lock(path, mode)
	if err != nil {
		return nil, err
	}
	meta := new(Meta)
	if mode != drafting {
		meta, err = readMeta(h.os)
	}
	if meta == nil {
		return nil, errors.Join(err, h.release())
	}
	f := &File{path: path, draft: mode == drafting, handle: h}
	if f.named, err = h.os.Stat(); err != nil {
		return nil, errors.Join(err, h.release())
	}
	f.meta.Store(meta)
	f.size.Store(f.named.Size())
	f.checked.Store(mode != reading)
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

// Meta returns the metadata as last written.
func (f *File) Meta() Meta { return *f.meta.Load() }

// Size returns the length of the file as last written.
func (f *File) Size() int64 { return f.size.Load() }

// Stat describes the file itself.
func (f *File) Stat() (fs.FileInfo, error) { return f.os.Stat() }

// Gone reports whether the file has been removed, renamed or replaced since it
// was opened, other than by Replace.
func (f *File) Gone() bool {
	f.nameMu.Lock()
	defer f.nameMu.Unlock()
	return vfs.Gone(f.path, f.named)
}

// Sync makes durable whatever has been written to the file, by anyone.
func (f *File) Sync() error { return vfs.For(f.path).SyncOpen(f.path, f.os) }

// Close releases the file and its lock. It may be called more than once.
func (f *File) Close() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.closeLocked()
}

func (f *File) closeLocked() error {
	if f.closed {
		return nil
	}
	f.closed = true
	return f.release()
}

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

// viewChecked is view for reading whole buckets, which takes their digests. They
// come from the transaction itself: a Write may overlap it, and after a failed
// one bbolt serves either the old contents or the new.
func (f *File) viewChecked(fn func(*txn) error) error {
	if err := f.checkPagesOnce(); err != nil {
		return err
	}
	return f.view(func(t *txn) error {
		if err := t.readMeta(); err != nil {
			return err
		}
		return fn(t)
	})
}

// checkPagesOnce has work to do only in a read-only file, so it overlaps no Write.
func (f *File) checkPagesOnce() error {
	f.mu.RLock()
	defer f.mu.RUnlock()
	if f.checked.Load() {
		return nil
	}
	err := checkPages(f.os)
	f.checked.Store(err == nil)
	return err
}

// view runs fn in a read transaction, whose meta is not filled in.
func (f *File) view(fn func(*txn) error) (err error) {
	f.mu.RLock()
	defer f.mu.RUnlock()
	if f.closed {
		return fs.ErrClosed
	}
	defer catchDamage(debug.SetPanicOnFault(true), &err)
	return f.bolt.View(func(tx *bbolt.Tx) error {
		t, err := newTxn(tx)
		if err != nil {
			return err
		}
		return fn(t)
	})
}

// update runs fn and stores the Meta that it leaves. After an error the file must
// not be updated again.
func (f *File) update(fn func(*txn) error) (err error) {
	defer catchDamage(debug.SetPanicOnFault(true), &err)
	var t *txn
	err = f.commit(func(tx *bbolt.Tx) (err error) {
		if t, err = newTxn(tx); err != nil {
			return err
		}
		t.meta = f.Meta()
		if err := fn(t); err != nil {
			return err
		}
		return t.putMeta()
	})
	if err != nil {
		return err
	}
	f.meta.Store(new(t.meta))
	info, err := f.Stat()
	if err == nil {
		f.size.Store(info.Size())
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

// catchDamage, deferred, turns the panic or memory fault with which bbolt meets
// a bad page into an error.
func catchDamage(wasPanicOnFault bool, err *error) {
	debug.SetPanicOnFault(wasPanicOnFault)
	if r := recover(); r != nil {
		*err = Corruptf("a page cannot be read: %v", r)
	}
}
