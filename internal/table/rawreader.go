package table

import (
	"context"
	"io"
	"io/fs"
)

// A rawReader counts the caller's bytes, and stops when the context is done.
type rawReader struct {
	ctx      context.Context
	r        io.Reader
	file     *io.SectionReader // r again, if it is a regular file
	progress func(done, total int64)
	done     int64
	last     byte  // of those read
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
	r.done += int64(n)
	if n > 0 {
		r.last = p[n-1]
	}
	if r.progress != nil {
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

// regularFile returns what is left of r if it is a regular file or a part of one, and else nil.
func regularFile(r io.Reader) *io.SectionReader {
	if section, ok := r.(*io.SectionReader); ok {
		offset, _ := section.Seek(0, io.SeekCurrent) // cannot fail
		return io.NewSectionReader(section, offset, section.Size()-offset)
	}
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
