package table

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// A Folder opens the files around an input by their paths. One that is missing gives fs.ErrNotExist.
type Folder func(path string) (io.ReadCloser, error)

// Enter makes s read a member of the archive that it was reading, whose other members are in folder.
func (s *Source) Enter(folder Folder, member string) error {
	r, err := folder(member)
	if err != nil {
		return err
	}
	s.OnClose(r.Close)
	s.Reader = bufio.NewReaderSize(r, bufferSize)
	s.inflated, s.whole, s.Live = s.Reader, nil, false
	s.folder, s.path = folder, member
	return nil
}

// Extension returns that of the file being read, which may be a member of an archive.
func (s *Source) Extension() string {
	if s.folder != nil {
		return Extension(s.path)
	}
	return Extension(s.Name)
}

// ErrAlone is why nothing can be found beside an input such as a pipe.
var ErrAlone = errors.New("the input is in no folder")

// Beside opens the first of the input's [PathsBeside]. It returns nil if there is none.
func (s *Source) Beside(extension string) (*Source, error) {
	if Extension(s.path) == "" {
		return nil, ErrAlone
	}
	return s.openFirst(PathsBeside(s.path, extension)...)
}

// PathsBeside returns the paths that are like path but for its extension, which may
// be in either case and be followed by .gz.
func PathsBeside(path, extension string) []string {
	stem, upper := Stem(path), strings.ToUpper(extension)
	return []string{stem + extension, stem + upper, stem + extension + ".gz", stem + upper + ".gz"}
}

// Stem returns a path without its extension, and without any .gz after that.
func Stem(path string) string {
	if extension := filepath.Ext(path); strings.EqualFold(extension, ".gz") {
		path = strings.TrimSuffix(path, extension)
	}
	return strings.TrimSuffix(path, filepath.Ext(path))
}

// Suffixed opens the file whose name is the input's and then suffix. It returns nil if there is none.
func (s *Source) Suffixed(suffix string) (*Source, error) {
	if s.path == "" {
		return nil, nil
	}
	return s.openFirst(s.path + suffix)
}

func (s *Source) openFirst(paths ...string) (*Source, error) {
	open := s.folder
	if open == nil {
		open = func(path string) (io.ReadCloser, error) { return os.Open(path) }
	}
	for _, path := range paths {
		r, err := open(path)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return nil, err
		}
		s.OnClose(r.Close)
		beside := NewSource(s.ctx, path, r, Options{}, false)
		if s.folder == nil {
			s.besides = append(s.besides, beside)
		}
		return beside, beside.Gunzip()
	}
	return nil, nil
}

// pathOf returns the path of the regular file that r reads, or "".
func pathOf(r *io.SectionReader) string {
	for r != nil {
		outer, _, _ := r.Outer()
		if f, ok := outer.(*os.File); ok {
			return f.Name()
		}
		r, _ = outer.(*io.SectionReader)
	}
	return ""
}
