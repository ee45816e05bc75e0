package vfs

import (
	"io/fs"
	"os"
)

// CopyAccess has nothing to do: a file inherits the access rules of its directory.
func CopyAccess(*os.File, fs.FileInfo) error { return nil }

// ShareAccess has nothing to do, like CopyAccess.
func ShareAccess(string, fs.FileInfo) error { return nil }

// Gone is false, since Windows does not let an open file be removed or renamed.
func Gone(string, fs.FileInfo) bool { return false }

// Drain has nothing to do, since no open file is without a name.
func Drain(*os.File) error { return nil }
