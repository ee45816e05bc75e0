package datafile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const (
	bufferSize = 64 << 10
	maxSpool   = 4 << 30 // of a file that must be copied before it can be read

	// Compressed input may inflate to freeInflation bytes plus maxInflation
	// times its size. Real tables shrink 5 to 30 times.
	freeInflation = 32 << 20
	maxInflation  = 200
)

var errInflates = fmt.Errorf("the file inflates to more than the limit of %d times its size", maxInflation)

func inflatesTooFar(inflated, compressed int64) bool {
	return inflated < 0 || inflated > freeInflation+maxInflation*compressed
}

// A source is the bytes of one input, inflated if they were gzipped.
type source struct {
	messages
	*bufio.Reader
	ctx  context.Context
	opts Options
	raw  *rawReader

	// live means that rows are wanted as they arrive, so
	// nothing may be read that the next row does not need.
	live     bool
	gzipped  bool
	cleanups []func() error
}

func newSource(ctx context.Context, name string, r io.Reader, opts Options, streaming bool) *source {
	raw := &rawReader{ctx: ctx, r: r, file: regularFile(r), progress: opts.Progress}
	return &source{
		messages: messages{name: name},
		Reader:   bufio.NewReaderSize(raw, bufferSize),
		ctx:      ctx, opts: opts, raw: raw,
		live: streaming && raw.file == nil,
	}
}

// regularFile returns what is left of r if it is a regular file, and else nil.
func regularFile(r io.Reader) *io.SectionReader {
	f, ok := r.(interface {
		io.ReaderAt
		io.Seeker
		Stat() (fs.FileInfo, error)
	})
	if !ok {
		return nil
	}
	info, statErr := f.Stat()
	offset, seekErr := f.Seek(0, io.SeekCurrent)
	if statErr != nil || seekErr != nil || !info.Mode().IsRegular() {
		return nil
	}
	return io.NewSectionReader(f, offset, info.Size()-offset)
}

// extension returns the name's extension in lower case, looking past .gz.
func (s *source) extension() string {
	return filepath.Ext(strings.TrimSuffix(strings.ToLower(s.name), ".gz"))
}

// head returns the first bytes, enough to tell formats and encodings apart.
// A read error is left for the next read to report.
func (s *source) head() []byte {
	const wanted, leastLive = 256, 8
	n := wanted
	if s.live {
		n = 1
	}
	for {
		_, err := s.Peek(n)
		head, _ := s.Peek(min(s.Buffered(), wanted))
		if err != nil || len(head) >= leastLive || bytes.ContainsAny(head, "\r\n") {
			return bytes.Clone(head)
		}
		n = len(head) + 1
	}
}

// inflate puts a decompressor in front of gzipped input.
func (s *source) inflate() error {
	if !bytes.HasPrefix(s.head(), []byte("\x1f\x8b")) {
		return nil
	}
	z, err := gzip.NewReader(s.Reader)
	if err != nil {
		return fmt.Errorf("the gzip header is damaged: %w", err)
	}
	s.gzipped = true
	s.Reader = bufio.NewReaderSize(&inflater{z: z, raw: s.raw}, bufferSize)
	return nil
}

// verify reads gzip data to its checksum, since a format may stop before that.
func (s *source) verify() (err error) {
	if s.gzipped {
		_, err = io.Copy(io.Discard, s.Reader)
	}
	return err
}

// rest gives random access to the input that has not been consumed.
func (s *source) rest() (*io.SectionReader, error) {
	if file := s.raw.file; file != nil && !s.gzipped {
		consumed := s.raw.done - int64(s.Buffered())
		s.raw.done = file.Size()
		return io.NewSectionReader(file, consumed, file.Size()-consumed), nil
	}
	return s.spool()
}

// spool copies the rest of the input to a temporary file.
func (s *source) spool() (*io.SectionReader, error) {
	f, err := os.CreateTemp("", "cpdb-input-")
	if err != nil {
		return nil, fmt.Errorf("this format needs a temporary copy: %w", err)
	}
	if os.Remove(f.Name()) != nil { // Windows keeps an open file's name
		s.onClose(func() error { return os.Remove(f.Name()) })
	}
	s.onClose(f.Close)
	size, err := io.Copy(f, io.LimitReader(s.Reader, maxSpool+1))
	if size > maxSpool {
		err = fmt.Errorf("the input is longer than the limit of %d GiB for a temporary copy", maxSpool>>30)
	}
	return io.NewSectionReader(f, 0, size), err
}

// timesMore estimates the whole input's size as a multiple of what has been read, or returns 1.
func (s *source) timesMore() float64 {
	if s.raw.file == nil {
		return 1
	}
	return float64(s.raw.file.Size()) / float64(max(1, s.raw.done-bufferSize))
}

// showProgress reports the share of a file that is read out of order.
func (s *source) showProgress(done, total int64) {
	if s.opts.Progress != nil && s.raw.file != nil && !s.gzipped && total > 0 {
		size := s.raw.file.Size()
		s.opts.Progress(int64(float64(size)*float64(done)/float64(total)), size)
	}
}

func (s *source) onClose(cleanup func() error) { s.cleanups = append(s.cleanups, cleanup) }

func (s *source) close() error {
	var err error
	for _, cleanup := range slices.Backward(s.cleanups) {
		err = errors.Join(err, cleanup())
	}
	s.cleanups = nil
	return err
}

// A rawReader counts the caller's bytes, and stops when the context is done.
type rawReader struct {
	ctx      context.Context
	r        io.Reader
	file     *io.SectionReader // r again, if it is a regular file
	progress func(done, total int64)
	done     int64
	err      error // sticks
	buffer   []byte
}

func (r *rawReader) Read(p []byte) (n int, err error) {
	if r.err == nil {
		r.err = r.ctx.Err()
	}
	var total int64
	switch {
	case r.err != nil:
		return 0, r.err
	case r.file != nil:
		total = r.file.Size()
		n, r.err = r.r.Read(p)
	default:
		n, r.err = r.readPipe(p)
	}
	if r.done += int64(n); r.progress != nil {
		r.progress(r.done, total)
	}
	return n, r.err
}

// readPipe gives up on a blocked read when the context is done. That read
// keeps r.buffer, which is safe because the error sticks.
func (r *rawReader) readPipe(p []byte) (int, error) {
	if r.buffer == nil {
		r.buffer = make([]byte, bufferSize)
	}
	var n int
	buffer, finished := r.buffer[:min(len(p), bufferSize)], make(chan error, 1)
	go func() {
		var err error
		n, err = r.r.Read(buffer)
		finished <- err
	}()
	select {
	case err := <-finished:
		return copy(p, buffer[:n]), err
	case <-r.ctx.Done():
		return 0, r.ctx.Err()
	}
}

// An inflater reads gzip data within the limit on inflation.
type inflater struct {
	z        *gzip.Reader
	raw      *rawReader
	inflated int64
}

func (f *inflater) Read(p []byte) (int, error) {
	if inflatesTooFar(f.inflated, f.raw.done) {
		return 0, fmt.Errorf("%w (if that is right, gunzip it first)", errInflates)
	}
	n, err := f.z.Read(p)
	f.inflated += int64(n)
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, f.raw.err) {
		err = errors.New("the gzip data is damaged or cut short: " + err.Error())
	}
	return n, err
}
