package table

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const (
	bufferSize = 64 << 10
	maxSpool   = 4 << 30 // of a file that must be copied before it can be read
)

// A Source is the bytes of one input, and the messages about it.
type Source struct {
	Messages
	*bufio.Reader
	Options Options

	// Live means that rows are wanted as they arrive, so
	// nothing may be read that the next row does not need.
	Live    bool
	Gzipped bool

	ctx             context.Context
	raw             *rawReader
	inflated        io.Reader         // nil unless the input is gzipped, or a member of an archive
	whole           *io.SectionReader // what RandomAccess has returned
	folder          Folder            // nil unless the input is a member of an archive
	path            string            // in folder, or on disk; "" for a pipe
	besides         []*Source         // on disk
	decoded         bool
	guessedEncoding bool // the text is not UTF-8, and was read as Windows-1252
	cleanups        []func() error
}

// NewSource starts to read r; name is for messages, and its extension is a hint.
// Streaming says that the caller acts on each row as it comes.
func NewSource(ctx context.Context, name string, r io.Reader, opts Options, streaming bool) *Source {
	raw := &rawReader{ctx: ctx, r: r, file: regularFile(r), progress: opts.Progress}
	return &Source{
		Messages: Messages{Name: name},
		Reader:   bufio.NewReaderSize(raw, bufferSize),
		ctx:      ctx, Options: opts, raw: raw, path: pathOf(raw.file),
		Live: streaming && raw.file == nil,
	}
}

// Extension returns a file name's extension in lower case, looking past .gz.
func Extension(name string) string {
	return filepath.Ext(strings.TrimSuffix(strings.ToLower(name), ".gz"))
}

// Canceled returns the context's error. Reading checks it, so only work that reads nothing need ask.
func (s *Source) Canceled() error { return s.ctx.Err() }

// Context is for a library that reads on its own.
func (s *Source) Context() context.Context { return s.ctx }

// BytesRead returns how much of the input has been read, before any inflating.
func (s *Source) BytesRead() int64 {
	done := s.raw.done
	for _, beside := range s.besides {
		done += beside.raw.done
	}
	return done
}

// EndsMidLine reports whether the end of the input has been met, with no line end before it.
func (s *Source) EndsMidLine() bool {
	return errors.Is(s.raw.err, io.EOF) && s.inflated == nil && s.raw.last != '\n' && s.raw.last != '\r'
}

// Explain turns err into what the user sees: it gains its place.
func (s *Source) Explain(err error) error {
	if err := s.Canceled(); err != nil {
		return err
	}
	if s.guessedEncoding {
		err = fmt.Errorf("%w; %s", err, readAs1252)
	}
	placed, _ := errors.AsType[lineError](err)
	return fmt.Errorf("%s: %w", s.Place(placed.line), err)
}

// Head returns the first bytes, enough to tell formats and encodings apart.
// A read error is left for the next read to report.
func (s *Source) Head() []byte {
	const wanted, leastLive = 256, 8
	n := wanted
	if s.Live {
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

// RandomAccess returns the input that has not been consumed, for a format
// that is not read in order. A pipe or compressed data is copied to disk first.
// A second call returns the same input.
func (s *Source) RandomAccess() (*io.SectionReader, error) {
	switch file := s.raw.file; {
	case s.whole != nil:
	case file != nil && s.inflated == nil:
		consumed := s.raw.done - int64(s.Buffered())
		s.raw.done = file.Size()
		s.whole = io.NewSectionReader(file, consumed, file.Size()-consumed)
	default:
		copied, err := s.spool()
		if err != nil {
			return nil, err
		}
		s.whole = copied
	}
	// Head must still answer.
	s.Reader = bufio.NewReaderSize(io.NewSectionReader(s.whole, 0, s.whole.Size()), bufferSize)
	return s.whole, nil
}

// spool copies the rest of the input to a temporary file.
func (s *Source) spool() (*io.SectionReader, error) {
	f, err := os.CreateTemp("", "cpdb-input-")
	if err != nil {
		return nil, fmt.Errorf("the input needs a temporary copy: %w", err)
	}
	if os.Remove(f.Name()) != nil { // Windows keeps an open file's name
		s.OnClose(func() error { return os.Remove(f.Name()) })
	}
	s.OnClose(f.Close)
	size, err := io.Copy(f, io.LimitReader(s.Reader, maxSpool+1))
	if size > maxSpool {
		err = fmt.Errorf("the input is longer than the limit of %d GiB for a temporary copy", maxSpool>>30)
	}
	return io.NewSectionReader(f, 0, size), err
}

// TimesMore estimates the whole input's size as a multiple of what has been read, or returns 1.
func (s *Source) TimesMore() float64 {
	if s.raw.file == nil {
		return 1
	}
	return float64(s.raw.file.Size()) / float64(max(1, s.raw.done-bufferSize))
}

// ShowProgress reports the share of a file that is read out of order.
func (s *Source) ShowProgress(done, total int64) {
	if s.Options.Progress != nil && s.raw.file != nil && !s.Gzipped && total > 0 {
		size := s.raw.file.Size()
		s.Options.Progress(int64(float64(size)*float64(done)/float64(total)), size)
	}
}

// OnClose adds to what Close does.
func (s *Source) OnClose(cleanup func() error) { s.cleanups = append(s.cleanups, cleanup) }

// Close runs the cleanups, the latest first. It leaves the input open.
func (s *Source) Close() error {
	var err error
	for _, cleanup := range slices.Backward(s.cleanups) {
		err = errors.Join(err, cleanup())
	}
	s.cleanups = nil
	return err
}
