package tile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/cpdb/cpdb/internal/table"
)

// A file is one of a source's, as it was when the run began.
type file struct {
	Source int
	Name   string // for messages
	// Stamps has the file's own, and then those of any that are read along with it.
	Stamps []stamp
}

// A stamp changes when its file does.
type stamp struct {
	Path           string // absolute
	Size, Modified int64
}

func stampOf(path string) (stamp, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return stamp{}, fmt.Errorf("%s: %w", path, errors.Unwrap(err))
	case !info.Mode().IsRegular():
		return stamp{}, fmt.Errorf("%s: is not a regular file, which work in tiles needs", path)
	}
	path, err = filepath.Abs(path)
	return stamp{path, info.Size(), info.ModTime().UnixNano()}, err
}

func (f *file) checkUnchanged() error {
	for _, was := range f.Stamps {
		now, err := stampOf(was.Path)
		if err != nil {
			return err
		}
		if now != was {
			return fmt.Errorf("%s: has changed since the work began", f.Name)
		}
	}
	return nil
}

// listFiles returns the files of a source, in the order in which their rows are numbered.
func listFiles(source int, path string) ([]file, error) {
	names := []string{path}
	if isDir(path) {
		var err error
		if names, err = dataFilesIn(path); err != nil {
			return nil, err
		}
	}
	files := make([]file, len(names))
	for i, name := range names {
		files[i] = file{Source: source, Name: name}
		for _, path := range append([]string{name}, sidecarsOf(name)...) {
			s, err := stampOf(path)
			if err != nil {
				return nil, err
			}
			files[i].Stamps = append(files[i].Stamps, s)
		}
	}
	return files, nil
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// dataFilesIn passes over what is hidden, and what Spark and its like leave beside the data.
func dataFilesIn(dir string) (names []string, err error) {
	root := filepath.Clean(dir) + string(filepath.Separator) // The separator has a link followed.
	err = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		name := entry.Name()
		skipped := path != root && (name[0] == '.' || name[0] == '_' || strings.HasPrefix(name, dirPrefix))
		switch {
		case skipped && entry.IsDir():
			return fs.SkipDir
		case !skipped && entry.Type() == fs.ModeSymlink && isDir(path):
			return fmt.Errorf("%s: is a link to a directory, which is not followed (links to files are)", path)
		case !skipped && !entry.IsDir():
			names = append(names, path)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if names, err = withoutSidecars(names); err != nil {
		return nil, err
	}
	if len(names) == 0 {
		return nil, fmt.Errorf("%s: is a directory with no data file in it", dir)
	}
	for _, name := range names {
		if table.Extension(name) != table.Extension(names[0]) {
			return nil, fmt.Errorf("%s: is not of the same kind as %s; a directory must hold files of one kind", name, names[0])
		}
	}
	return names, nil
}
