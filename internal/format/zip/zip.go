// Package zip finds the data file in a zip archive, KMZ included. It is a wrapping, like gzip, and not a format.
package zip

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
)

// HasSignature reports whether head starts an archive, which may be empty.
func HasSignature(head []byte) bool {
	return bytes.HasPrefix(head, []byte("PK\x03\x04")) || bytes.HasPrefix(head, []byte("PK\x05\x06"))
}

type archive struct {
	src     *table.Source
	members []*zip.File
}

// Enter makes src read the data file in the archive, and returns that file's name.
// An Excel workbook is an archive too: it is left as it is, and the name is "".
func Enter(src *table.Source) (string, error) {
	file, err := src.RandomAccess()
	if err != nil {
		return "", err
	}
	r, err := zip.NewReader(file, file.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // No path is ever written to.
		return "", fmt.Errorf("the zip archive or workbook is damaged or cut short: %w", err)
	}
	for _, f := range r.File {
		if !utf8.ValidString(f.Name) { // Zip's own encoding, in which a name could be neither shown nor typed.
			f.Name, _ = charmap.CodePage437.NewDecoder().String(f.Name) // Every byte has a meaning.
		}
	}
	a := &archive{src, r.File}
	switch {
	case a.has("workbook.xml"):
		return "", nil
	case a.has("[Content_Types].xml"), a.has("mimetype"):
		return "", errors.New("this is an office document but not an .xlsx workbook (save it as .xlsx)")
	}
	member, err := a.choose()
	if err != nil {
		return "", err
	}
	return member, src.Enter(a.open, member)
}

func (a *archive) has(base string) bool {
	return slices.ContainsFunc(a.members, func(f *zip.File) bool { return path.Base(f.Name) == base })
}

// open is the archive's table.Folder.
func (a *archive) open(name string) (io.ReadCloser, error) {
	named := func(f *zip.File) bool { return f.Name == name }
	i := slices.IndexFunc(a.members, named)
	if i < 0 { // Archives from Windows may spell the parts of a shapefile differently.
		i = slices.IndexFunc(a.members, func(f *zip.File) bool { return strings.EqualFold(f.Name, name) })
	}
	if i < 0 {
		return nil, fs.ErrNotExist
	}
	const encrypted = 1
	f := a.members[i]
	switch size := int64(min(f.UncompressedSize64, math.MaxInt64)); { // Package zip holds a member to its claim.
	case slices.ContainsFunc(a.members[i+1:], named):
		return nil, fmt.Errorf("the zip archive has two files named %s", quote.Text(name))
	case f.Flags&encrypted != 0:
		return nil, fmt.Errorf("%s is encrypted (unzip it first)", quote.Text(name))
	case f.Method != zip.Store && f.Method != zip.Deflate:
		return nil, fmt.Errorf("%s is compressed by zip's method %d, not by Deflate (unzip it first)", quote.Text(name), f.Method)
	case table.InflatesTooFar(size, a.src.BytesRead()):
		return nil, fmt.Errorf("%w (if that is right, unzip it first)", table.ErrInflates)
	}
	r, err := f.Open()
	if err != nil {
		return nil, damaged(f, err)
	}
	return &member{ReadCloser: r, src: a.src, file: f}, nil
}

func damaged(f *zip.File, cause error) error {
	// The cause is not wrapped, or a format would take an early end for that of its own data.
	return fmt.Errorf("%s is damaged in the zip archive: %s", quote.Text(f.Name), cause.Error())
}

// A member reads one file of an archive.
type member struct {
	io.ReadCloser
	src  *table.Source
	file *zip.File
	done int64
}

func (m *member) Read(p []byte) (int, error) {
	if err := m.src.Canceled(); err != nil {
		return 0, err
	}
	n, err := m.ReadCloser.Read(p)
	m.done += int64(n)
	m.src.ShowProgress(m.done, int64(m.file.UncompressedSize64))
	if err != nil && !errors.Is(err, io.EOF) {
		err = damaged(m.file, err)
	}
	return n, err
}

// Close has nothing to add to what Read has said.
func (m *member) Close() error {
	_ = m.ReadCloser.Close()
	return nil
}
