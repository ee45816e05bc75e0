package datafile

import (
	"bufio"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/internal/text"
)

// An Original is an input that can be read twice: for its points, and then to copy some of their rows as they are.
type Original struct {
	name    string
	input   io.Reader
	stamp   fileStamp         // of input, before it was read
	holder  *table.Source     // owns any temporary copy
	content *io.SectionReader // input, or that copy

	loaded loader
}

// NewOriginal prepares to read r, which must stay open until the Original is
// closed. Unless r is a regular file, it is read now, into a temporary one.
func NewOriginal(ctx context.Context, name string, r io.Reader) (*Original, error) {
	o := &Original{name: name, input: r, stamp: stampOf(r), holder: table.NewSource(ctx, name, r, table.Options{}, false)}
	var err error
	if o.content, err = o.holder.RandomAccess(); err != nil {
		return nil, errors.Join(o.holder.Explain(err), o.Close())
	}
	return o, nil
}

// Close removes any temporary file.
func (o *Original) Close() error { return o.holder.Close() }

func (o *Original) fromStart() io.Reader { return io.NewSectionReader(o.content, 0, o.content.Size()) }

// Load is like the function of that name. It must succeed before rows are copied.
func (o *Original) Load(ctx context.Context, opts Options) (*Points, error) {
	o.loaded = loader{lastLines: map[int]int{}}
	return o.loaded.load(ctx, o.name, o.fromStart(), opts)
}

// CanCopyTo reports whether the rows are lines of text, and path has the input's
// extension, with or without .gz. If the input has none, one that suits its format will do.
func (o *Original) CanCopyTo(path string) bool {
	suitable, from, to := o.loaded.table.LineExtensions, table.Extension(o.name), table.Extension(path)
	return suitable != nil && (from == to || from == "" && slices.Contains(suitable, to))
}

// CopyRows writes all that precedes the first row, and then the rows of the
// given points, byte for byte. Their indexes must ascend. Gzipped input is
// inflated, and w gets gzip data only if its path ends in .gz.
func (o *Original) CopyRows(ctx context.Context, w io.Writer, path string, points []int) error {
	finish := func() error { return nil }
	if strings.EqualFold(filepath.Ext(path), ".gz") {
		z := gzip.NewWriter(w)
		w, finish = z, z.Close
	}
	out := bufio.NewWriterSize(w, writeBufferSize)
	if err := o.copyRows(ctx, out, points); err != nil {
		return err
	}
	if stampOf(o.input) != o.stamp {
		return o.errChanged()
	}
	if err := out.Flush(); err != nil {
		return err
	}
	return finish()
}

func (o *Original) copyRows(ctx context.Context, out *bufio.Writer, points []int) error {
	src := table.NewSource(ctx, o.name, o.fromStart(), table.Options{}, false)
	if err := src.Gunzip(); err != nil {
		return src.Explain(err)
	}
	mark, lines, err := text.RawLines(src, src.Head(), o.loaded.opts.Encoding)
	if err != nil {
		return src.Explain(err)
	}
	if _, err := out.WriteString(mark); err != nil {
		return err
	}
	line := 0
	for first, last := range o.spans(points) {
		for ; line < last && lines.Scan(); line++ {
			if line+1 < first {
				continue
			}
			if _, err := out.Write(lines.Bytes()); err != nil {
				return err
			}
		}
		if err := lines.Err(); err != nil {
			return src.Explain(err)
		}
		if line < last && last != toTheEnd {
			return o.errChanged()
		}
	}
	return nil
}

const toTheEnd = math.MaxInt

// spans yields the first and last line of the header, and then of each point's row.
func (o *Original) spans(points []int) iter.Seq2[int, int] {
	l := &o.loaded
	return func(yield func(first, last int) bool) {
		headerEnd := l.firstLine - 1
		if l.rowsRead == 0 {
			headerEnd = toTheEnd
		}
		if !yield(1, headerEnd) {
			return
		}
		for _, i := range points {
			first := l.points.lines.at(i)
			if !yield(first, max(first, l.lastLines[first])) {
				return
			}
		}
	}
}

func (o *Original) errChanged() error {
	return fmt.Errorf("%s: the file changed while it was being read", o.name)
}

// A fileStamp changes when a regular file is written. It is zero for any other input.
type fileStamp struct{ size, modified int64 }

func stampOf(r io.Reader) fileStamp {
	f, ok := r.(fs.File)
	if !ok {
		return fileStamp{}
	}
	info, err := f.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return fileStamp{}
	}
	return fileStamp{info.Size(), info.ModTime().UnixNano()}
}
