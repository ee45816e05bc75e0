package dbfile

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"runtime"

	"github.com/cpdb/cpdb/internal/vfs"
)

// Compacted returns a draft that is ready to replace f: durable, without f's free
// space and garbage, and with its owner and mode.
func (f *File) Compacted(ctx context.Context, steps Steps) (*Draft, error) {
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	d, err := NewDraft(f.path)
	if err != nil {
		return nil, err
	}
	err = vfs.CopyAccess(d.os, info)
	if err == nil {
		err = d.CopyFrom(ctx, f, nil, steps)
	}
	if err == nil {
		err = d.RewriteMeta()
	}
	if err == nil {
		err = d.Sync()
	}
	if err != nil {
		return nil, errors.Join(err, d.Discard())
	}
	return d, nil
}

// ErrGone means that a file's path no longer leads to it.
var ErrGone = fmt.Errorf("it has been removed, renamed or replaced: %w", fs.ErrNotExist)

// Replace puts a draft from Compacted in the place of f, which becomes that file.
// Reads go on meanwhile. After an error other than ErrGone it is unknown which
// of the two a crash would leave, so f must not be written again.
func (f *File) Replace(d *Draft) error {
	if runtime.GOOS == "windows" {
		return f.replaceClosed(d)
	}
	if err := f.rename(d); err != nil {
		return errors.Join(err, d.Discard())
	}
	f.mu.Lock()
	old := f.handle
	f.become(d.File)
	f.mu.Unlock()
	err := vfs.SyncName(f.path)
	if err == nil { // Until now a crash could have brought the old file back.
		err = vfs.Drain(old.os)
	}
	return errors.Join(err, old.release())
}

func (f *File) rename(d *Draft) error {
	f.nameMu.Lock()
	defer f.nameMu.Unlock()
	if vfs.Gone(f.path, f.named) { // The name may be another database's by now.
		return ErrGone
	}
	if err := vfs.For(f.path).Replace(d.path, f.path); err != nil {
		return err
	}
	f.named = d.named
	return nil
}

// become takes over the handle of another File. The caller holds mu.
func (f *File) become(other *File) {
	f.handle, f.closed = other.handle, false
	f.meta.Store(other.meta.Load())
	f.size.Store(other.Size())
}

// replaceClosed is Replace for a system that cannot rename open files. The lock
// lapses for a moment, so it makes sure that no other run began meanwhile.
func (f *File) replaceClosed(d *Draft) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	err := errors.Join(d.Close(), f.closeLocked())
	if err == nil {
		err = f.rename(d)
	}
	reopened, openErr := Open(f.path, false)
	if openErr != nil {
		return errors.Join(err, openErr)
	}
	if meta := reopened.Meta(); !meta.Open || meta.LogID != f.Meta().LogID {
		return errors.Join(err, errInUse, reopened.Close())
	}
	f.become(reopened)
	return errors.Join(err, RemoveIfPresent(d.path))
}
