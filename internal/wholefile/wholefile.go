// Package wholefile makes files that appear whole or not at all. Each is built
// in a private directory beside its place, and moved there once it is durable.
package wholefile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/cpdb/cpdb/internal/vfs"
)

// Create has build make a durable file under a temporary name, then moves it to
// path. It fails with fs.ErrExist if path has been taken meanwhile.
func Create(path string, build func(temporary string) error) error {
	return stage(path, build, vfs.OS{}.Rename)
}

// The modes of a new file, before the umask.
const (
	Private  fs.FileMode = vfs.Private // for points, as a database is
	Ordinary fs.FileMode = 0o666
)

// Write makes or replaces the file at path with what write writes. A new file
// gets mode, less the umask, and a replaced one keeps its own. A device or a
// pipe, which cannot be replaced, is written directly.
func Write(path string, mode fs.FileMode, write func(io.Writer) error) error {
	old, err := os.Stat(path)
	replacing := err == nil
	if replacing && !old.Mode().IsRegular() {
		return writeFile(path, 0, mode, func(f *os.File) error { return write(f) })
	}
	build := func(temporary string) error {
		return writeFile(temporary, os.O_CREATE, mode, func(f *os.File) error {
			if err := write(f); err != nil {
				return err
			}
			if replacing {
				_ = f.Chmod(old.Mode().Perm()) // Some file systems have no modes, and the contents matter more.
			}
			return f.Sync()
		})
	}
	return stage(path, build, vfs.OS{}.Replace)
}

func writeFile(path string, flag int, mode fs.FileMode, write func(*os.File) error) error {
	f, err := os.OpenFile(path, os.O_WRONLY|flag, mode)
	if err != nil {
		return fmt.Errorf("%s: %w", path, errors.Unwrap(err))
	}
	return errors.Join(write(f), f.Close())
}

// stage follows links, so that the file that one leads to is made or replaced.
func stage(name string, build func(string) error, move func(from, to string) error) (err error) {
	path, err := vfs.Resolve(name)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	parent := filepath.Dir(path)
	dir, err := os.MkdirTemp(parent, ".cpdb-")
	if err != nil {
		return fmt.Errorf("%s: cannot create a file in %s: %w", name, parent, errors.Unwrap(err))
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	temporary := filepath.Join(dir, filepath.Base(path))
	if err := build(temporary); err != nil {
		return err
	}
	if err := move(temporary, path); err != nil {
		return err
	}
	return vfs.OS{}.SyncDir(parent)
}
