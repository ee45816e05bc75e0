//go:build !windows && (!linux || android)

package vfs

import "io/fs"

// surelyPresent leaves the question to a stat.
func surelyPresent(string, fs.FileInfo) bool { return false }
