package vfs

import (
	"errors"
	"os"
)

// Private is the mode of every file that cpdb creates. Windows ignores it:
// there a file inherits the access rules of its directory.
const Private = 0o600

// OS is the operating system's file system.
type OS struct{}

// Create implements FS.
func (OS) Create(path string) (File, error) {
	return open(path, os.O_RDWR|os.O_CREATE|os.O_EXCL)
}

// Open implements FS.
func (OS) Open(path string) (File, error) { return open(path, os.O_RDONLY) }

// Remove implements FS.
func (OS) Remove(path string) error { return os.Remove(path) }

// Rename implements FS.
func (OS) Rename(from, to string) error {
	if err := renameExclusive(from, to); err != nil {
		return &os.LinkError{Op: "rename", Old: from, New: to, Err: err}
	}
	return nil
}

// Replace implements FS.
func (OS) Replace(from, to string) error { return replace(from, to) }

// SyncFile implements FS.
func (OS) SyncFile(path string) error {
	f, err := open(path, os.O_RDWR) // Windows only syncs a file open for writing.
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}

// SyncOpen implements FS.
func (OS) SyncOpen(_ string, file *os.File) error { return file.Sync() }

// SyncDir implements FS.
func (OS) SyncDir(dir string) error { return syncDir(dir) }

// Commit implements FS.
func (OS) Commit(_ string, transact func(noSync bool) error) error { return transact(false) }

type osFile struct{ *os.File }

func open(path string, flag int) (File, error) {
	f, err := os.OpenFile(path, flag, Private)
	if err != nil {
		return nil, err
	}
	return osFile{f}, nil
}

func (f osFile) Size() (int64, error) {
	info, err := f.Stat()
	if err != nil {
		return 0, err
	}
	return info.Size(), nil
}

func (f osFile) Sync() error { return syncData(f.File) }
