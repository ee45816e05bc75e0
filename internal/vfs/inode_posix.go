//go:build !windows

package vfs

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"
)

// CopyAccess gives a file the owner, group and mode of another, or fails.
func CopyAccess(to *os.File, from fs.FileInfo) error {
	info, err := to.Stat()
	if err != nil {
		return err
	}
	has, wants := info.Sys().(*syscall.Stat_t), from.Sys().(*syscall.Stat_t)
	if has.Uid != wants.Uid || has.Gid != wants.Gid {
		if err := to.Chown(int(wants.Uid), int(wants.Gid)); err != nil {
			return fmt.Errorf("the new file cannot be given to user %d and group %d (run this as the owner): %w", wants.Uid, wants.Gid, err)
		}
	}
	if info.Mode().Perm() == from.Mode().Perm() {
		return nil
	}
	return to.Chmod(from.Mode().Perm())
}

// ShareAccess opens a new, private file to those who may use another, as far as
// this process may. A member of a group, for one, cannot give a file away.
func ShareAccess(path string, like fs.FileInfo) (err error) {
	// Whoever can write to the directory must not get another file in its place.
	file, err := os.OpenFile(path, os.O_RDWR|syscall.O_NOFOLLOW, 0)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if info.Sys().(*syscall.Stat_t).Nlink != 1 {
		return fmt.Errorf("%s has been replaced by a link", path)
	}
	if err := CopyAccess(file, like); !refused(err) {
		return err
	}
	mode := like.Mode().Perm()
	if file.Chown(-1, int(like.Sys().(*syscall.Stat_t).Gid)) != nil {
		mode &^= 0o070 // They would go to another group.
	}
	if err := file.Chmod(mode | Private); !refused(err) {
		return err
	}
	return nil // The file system has no such rules.
}

func refused(err error) bool { return errors.Is(err, fs.ErrPermission) || unsupported(err) }

// Gone reports whether path has stopped leading to an open file, which has been
// removed, renamed or replaced. A path that cannot be followed proves nothing.
func Gone(path string, file fs.FileInfo) bool {
	if surelyPresent(path, file) {
		return false
	}
	now, err := os.Stat(path)
	return errors.Is(err, fs.ErrNotExist) || err == nil && !os.SameFile(now, file)
}

// drainStep is how much Drain frees at once, and the least that it leaves.
const drainStep = 4 << 20

// Drain frees most of a file that has no name left, a little at a time. Closing it
// would free all at once, and other files' syncs would wait for that.
func Drain(file *os.File) error {
	info, err := file.Stat()
	if err != nil || info.Sys().(*syscall.Stat_t).Nlink != 0 {
		return err
	}
	for size := info.Size() - drainStep; size >= drainStep; size -= drainStep {
		if err := errors.Join(file.Truncate(size), file.Sync()); err != nil {
			return err
		}
	}
	return nil
}
