package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/internal/vfs"
	"github.com/cpdb/cpdb/internal/wholefile"
	"github.com/cpdb/cpdb/store"
)

const parquet output.Format = "parquet"

// pointFormats lists the formats of a verb that writes whole points.
func pointFormats() []string {
	return append([]string{string(output.Table)}, datafile.OutputFormats()...)
}

// writePoints writes to a file, whole or not at all, or to standard output.
func (c *call) writePoints(path string, format output.Format, selection *ask.Selection) error {
	task := c.progress.Start("writing", func(n int64) string { return units.Count(n, "point") })
	defer task.End()
	counted := *selection
	var done int64
	counted.Points = func(yield func(store.Point, error) bool) {
		done = 0
		for p, err := range selection.Points {
			done++
			task.Set(done, int64(selection.Len))
			if !yield(p, err) {
				return
			}
		}
	}
	return c.writePointFile(path, func(w io.Writer) (int, error) {
		err := counted.Write(&ask.Reply{Out: w, Format: format, NoGuard: c.noGuard})
		return int(done), err
	})
}

// writePointFile has write fill a file, and says with how many points it did.
func (c *call) writePointFile(path string, write func(io.Writer) (points int, _ error)) error {
	points := 0
	err := c.writeTo(path, wholefile.Private, func(w io.Writer) (err error) {
		points, err = write(w)
		return err
	})
	if err == nil && path != dash {
		c.notef("%s: wrote %s", path, units.Count(points, "point"))
	}
	return err
}

// pointFormat returns the format in which to write whole points to path.
func (c *call) pointFormat(path string) (output.Format, error) {
	if path != dash {
		byName, known := datafile.OutputFormatOf(path)
		if !known && c.format == "" {
			return "", fmt.Errorf("%s: the extension names no format; give --format, one of %s", path, strings.Join(datafile.OutputFormats(), ", "))
		}
		return output.Format(cmp.Or(c.format, byName)), nil
	}
	format := c.formatOr(output.Table)
	if c.toTerminal && format == parquet {
		return "", errors.New("a terminal cannot show Parquet; name a file")
	}
	return format, nil
}

// refuseToReplace returns an error if writing to path would destroy a database
// or one of the sources, by whatever name.
func refuseToReplace(path string, sources ...string) error {
	if path == dash {
		return nil
	}
	if isDatabase(path) {
		return fmt.Errorf("%s: is a database, and will not be replaced; backup copies one", path)
	}
	if err := refuseLogPlace(path); err != nil {
		return err
	}
	for _, source := range sources {
		if isSameFile(path, source) {
			return fmt.Errorf("%s: is also being read, as %s, and will not be replaced; choose another name", path, displayName(source))
		}
	}
	return nil
}

// refuseLogPlace returns an error if a file at path would be taken for a database's log.
func refuseLogPlace(path string) error {
	if resolved, err := vfs.Resolve(path); err == nil {
		if owner, isLog := strings.CutSuffix(resolved, dbfile.LogPath("")); isLog && isDatabase(owner) {
			return fmt.Errorf("%s: is the place of a database's log; choose another name", path)
		}
	}
	return nil
}

// isSameFile reports whether path is the regular file that source reads.
func isSameFile(path, source string) bool {
	target, targetErr := os.Stat(path)
	read, readErr := os.Stat(source)
	if source == dash {
		read, readErr = os.Stdin.Stat()
	}
	return targetErr == nil && readErr == nil && target.Mode().IsRegular() && os.SameFile(target, read)
}

// writeTo has write fill a file, whole or not at all, or standard output.
func (c *call) writeTo(path string, mode fs.FileMode, write func(io.Writer) error) error {
	if path == dash || isStdout(path) {
		return write(c.stdout)
	}
	return wholefile.Write(path, mode, write)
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
