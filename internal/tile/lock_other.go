//go:build !unix

package tile

import (
	"io/fs"
	"os"
)

func isTaken(*os.File) bool { return false }

func isOwn(fs.FileInfo) bool { return true }
