// Package vfs is the one way by which cpdb changes files, so that tests can
// put a disk that crashes or fails in the place of the real one.
package vfs

import (
	"io"
	"os"
	"path/filepath"
	"sync"
)

// FS is a file system. A file's bytes are durable once the file is synced; its
// name, or the lack of one, once its directory is.
type FS interface {
	// Create makes a file that only its owner can read. It fails with
	// fs.ErrExist if the name is taken.
	Create(path string) (File, error)
	// Open opens a file for reading only.
	Open(path string) (File, error)
	Remove(path string) error
	// Rename moves a file. It fails with fs.ErrExist if the new name is taken.
	Rename(from, to string) error
	// Replace moves a file over another in one step.
	Replace(from, to string) error
	// SyncFile syncs a closed file that was written by other means than a File.
	SyncFile(path string) error
	// SyncOpen syncs the file at path through a descriptor that is open already.
	// Where locks are fcntl's, closing any other would release the file's lock.
	SyncOpen(path string, file *os.File) error
	SyncDir(dir string) error
	// Commit runs one bbolt write transaction on the file at path. bbolt can
	// only write to an *os.File, so this is how a simulated disk learns of its
	// writes. Such a disk does its own syncing, and passes noSync.
	Commit(path string, transact func(noSync bool) error) error
}

// File is an open file. Its methods may be called concurrently.
type File interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
	Size() (int64, error)
	Truncate(size int64) error
	// Sync makes the file's bytes and size durable.
	Sync() error
}

var mounts sync.Map // directory → FS

// For returns the file system that holds the file at path: the operating
// system's, unless a test has mounted another on its directory.
func For(path string) FS {
	if mounted, ok := mounts.Load(filepath.Dir(path)); ok {
		return mounted.(FS)
	}
	return OS{}
}

// SyncName makes it durable that path names its file, or none.
func SyncName(path string) error { return For(path).SyncDir(filepath.Dir(path)) }

// Mount makes For return fs for the resolved paths of the files in dir, until
// unmount is called.
func Mount(dir string, fs FS) (unmount func()) {
	if resolved, err := Resolve(dir); err == nil {
		dir = resolved
	}
	mounts.Store(dir, fs)
	return func() { mounts.Delete(dir) }
}
