//go:build !android

package vfs

import (
	"io/fs"
	"syscall"

	"golang.org/x/sys/unix"
)

// surelyPresent reports whether path is known to lead to the file. Unlike a stat
// it does not ask for the file's times: once they have been read, Linux stamps
// the next write afresh, and that would send every commit through the journal.
func surelyPresent(path string, file fs.FileInfo) bool {
	want, ok := file.Sys().(*syscall.Stat_t)
	var now unix.Statx_t
	if !ok || unix.Statx(unix.AT_FDCWD, path, 0, unix.STATX_INO, &now) != nil {
		return false
	}
	return now.Ino == want.Ino && unix.Mkdev(now.Dev_major, now.Dev_minor) == uint64(want.Dev) //nolint:unconvert // Dev is narrower on some processors.
}
