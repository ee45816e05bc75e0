package spill

import (
	"context"
	"errors"
	"io"
	"os"
	"slices"
)

// A DamagedError says that a file is not as it was written.
type DamagedError struct{ Path string }

func (e *DamagedError) Error() string { return e.Path + ": is damaged: a checksum does not match" }

// A File is a finished file of parts, open for reading.
type File struct {
	file  *os.File
	seal  seal
	size  int64
	parts int
	// Where the entries and the report begin.
	entriesAt, reportAt int64
}

// Open opens a file that was written under the given label, and returns its report.
func Open(path, label string) (_ *File, report []byte, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	f := &File{file: file, seal: sealOf(label)}
	if report, err = f.readEnd(); err != nil {
		return nil, nil, errors.Join(err, file.Close())
	}
	return f, report, nil
}

func (f *File) readEnd() (report []byte, err error) {
	if f.size, err = f.file.Seek(0, io.SeekEnd); err != nil {
		return nil, err
	}
	trailer, err := f.read(nil, f.size-trailerSize, trailerSize)
	if err != nil {
		return nil, err
	}
	parts, length := int64(le.Uint64(trailer)), int64(le.Uint64(trailer[8:]))
	f.reportAt = f.size - trailerSize - length
	end, err := f.read(nil, f.reportAt, length+trailerSize)
	if err != nil {
		return nil, err
	}
	if length < 0 || le.Uint32(trailer[16:]) != f.seal.sum(noPart, noFrame, end[:len(end)-4]) {
		return nil, f.damaged()
	}
	f.parts, f.entriesAt = int(parts), f.reportAt-parts*entrySize
	return end[:length], nil
}

func (f *File) damaged() error { return &DamagedError{f.file.Name()} }

// read reuses buffer. It trusts neither number, since they are read before their checksum is.
func (f *File) read(buffer []byte, offset, length int64) ([]byte, error) {
	const longest = 1 << 30
	if offset < 0 || length < 0 || length > min(f.size-offset, longest) {
		return nil, f.damaged()
	}
	buffer = slices.Grow(buffer[:0], int(length))[:length]
	_, err := f.file.ReadAt(buffer, offset)
	if errors.Is(err, io.EOF) {
		err = f.damaged()
	}
	return buffer, err
}

// Close closes the file.
func (f *File) Close() error { return f.file.Close() }

// A Part is one list of records.
type Part struct {
	Records, Bytes int64

	file   *File
	number int
	first  int64
}

// Part returns the part with the given number.
func (f *File) Part(number int) (Part, error) {
	entry, err := f.read(nil, f.entriesAt+int64(number)*entrySize, entrySize)
	if err != nil {
		return Part{}, err
	}
	if number >= f.parts || le.Uint32(entry[24:]) != f.seal.sum(number, noFrame, entry[:24]) {
		return Part{}, f.damaged()
	}
	return Part{
		Records: int64(le.Uint64(entry[8:])), Bytes: int64(le.Uint64(entry[16:])),
		file: f, number: number, first: int64(le.Uint64(entry)),
	}, nil
}

// Parts are lists of records, taken together.
type Parts []Part

// Size returns how many records there are, and their bytes.
func (parts Parts) Size() (records, bytes int64) {
	for _, p := range parts {
		records, bytes = records+p.Records, bytes+p.Bytes
	}
	return records, bytes
}

// Each passes take the records of one part after another, each valid until it returns.
func (parts Parts) Each(ctx context.Context, take func(record []byte) error) error {
	var c cursor
	for _, p := range parts {
		c = cursor{Part: p, next: p.first, frame: c.frame}
		for c.Records > 0 {
			if err := c.advance(ctx); err != nil {
				return err
			}
			if err := take(c.record); err != nil {
				return err
			}
		}
	}
	return nil
}

// A cursor goes through a part. Its Records are those still to come.
type cursor struct {
	Part
	record      []byte
	frame, rest []byte
	frames      int
	next        int64
}

func (c *cursor) advance(ctx context.Context) error {
	if len(c.rest) == 0 {
		if err := c.readFrame(ctx); err != nil {
			return err
		}
	}
	c.record, c.rest = CutField(c.rest)
	c.Records--
	return nil
}

func (c *cursor) readFrame(ctx context.Context) (err error) {
	if err := ctx.Err(); err != nil {
		return err
	}
	f := c.file
	if c.frame, err = f.read(c.frame, c.next, frameHeader); err != nil {
		return err
	}
	next, length, sum := int64(le.Uint64(c.frame)), int64(le.Uint32(c.frame[8:])), le.Uint32(c.frame[12:])
	if length > maxRecord {
		return f.damaged()
	}
	if c.frame, err = f.read(c.frame, c.next+frameHeader, length); err != nil {
		return err
	}
	if length == 0 || sum != f.seal.sum(c.number, c.frames, c.frame) {
		return f.damaged()
	}
	c.rest, c.frames, c.next = c.frame, c.frames+1, next
	return nil
}
