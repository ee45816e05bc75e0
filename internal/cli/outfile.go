package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/cpdb/cpdb/internal/cli/wholefile"
)

// writeTo has write fill a file, whole or not at all, or standard output.
func (c *call) writeTo(path string, write func(io.Writer) error) error {
	if path == dash || isStdout(path) {
		return write(c.stdout)
	}
	return wholefile.Write(path, write)
}

// isStdout recognizes names such as /dev/stdout, whose file must not be replaced.
func isStdout(path string) bool {
	file, err := os.Stat(path)
	stdout, stdoutErr := os.Stdout.Stat()
	return err == nil && stdoutErr == nil && os.SameFile(file, stdout)
}

// aboutTarget rewords the refusal to replace a file.
func aboutTarget(to string, err error) error {
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s: exists already; remove it or choose another name", to)
	}
	return err
}
