package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/cli/interrupt"
	"github.com/cpdb/cpdb/internal/cli/progress"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/sysmem"
	"github.com/cpdb/cpdb/internal/units"
)

// A dash stands for standard input or output among the operands.
const dash = "-"

var errDirectory = errors.New("is a directory")

// An inputFile is a data file that is open for reading.
type inputFile struct {
	*os.File
	name    string // for messages
	regular bool
}

func displayName(path string) string {
	if path == dash {
		return "stdin"
	}
	return path
}

func (c *call) openInputFile(ctx context.Context, path string) (*inputFile, error) {
	f := &inputFile{File: os.Stdin, name: displayName(path)}
	if path != dash {
		var err error
		// Opening a named pipe waits for its writer.
		if f.File, err = interrupt.Await(ctx, func() (*os.File, error) { return os.Open(path) }); err != nil {
			return nil, aboutFile(err)
		}
	} else if c.session != nil {
		return nil, errors.New("the shell is reading standard input; name a file")
	}
	info, err := f.Stat()
	switch {
	case err != nil:
		err = aboutFile(err)
	case info.IsDir():
		err = fmt.Errorf("%s: %w", f.name, errDirectory)
	case info.Mode().IsRegular() && holdsDatabase(f.File):
		err = fmt.Errorf("%s: is a database, not a data file; export writes its points to one", f.name)
	default:
		f.regular = info.Mode().IsRegular()
		return f, nil
	}
	f.close()
	return nil, err
}

func (f *inputFile) close() {
	if f.File != os.Stdin {
		_ = f.Close() // Nothing was written.
	}
}

// showReading starts the progress bar for a file, and has opts feed it.
func (c *call) showReading(f *inputFile, opts *datafile.Options) *progress.Task {
	task := c.progress.Start("reading "+output.Escape(filepath.Base(f.name)), units.Bytes)
	opts.Progress = task.Set
	return task
}

// load reads a whole data file, and says how it was read.
func (c *call) load(ctx context.Context, path string, opts datafile.Options) (*datafile.Points, error) {
	f, err := c.openInputFile(ctx, path)
	if err != nil {
		return nil, err
	}
	defer f.close()
	return c.loadWith(ctx, f, opts, func(ctx context.Context, opts datafile.Options) (*datafile.Points, error) {
		return datafile.Load(ctx, f.name, f.File, opts)
	})
}

// loadWith is load for a file that is open, and a function that reads it.
func (c *call) loadWith(ctx context.Context, f *inputFile, opts datafile.Options, load ask.Loader) (*datafile.Points, error) {
	if isTerminal(f.File) {
		c.working.End() // It would draw over the typing.
	} else {
		defer c.showReading(f, &opts).End()
	}
	opts.Memory = sysmem.Free()
	points, err := interrupt.Await(ctx, func() (*datafile.Points, error) { return load(ctx, opts) })
	if err != nil {
		return nil, err
	}
	c.notes(c.subject.unsaid(points)...)
	return points, nil
}
