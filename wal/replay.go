package wal

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"

	"github.com/cpdb/cpdb/internal/vfs"
)

// readSize is how much of the file is read at a time.
const readSize = 256 << 10

// Identify returns the id of the log at path, or 0 if nothing would be lost
// with it: there is no such file, or no record was ever written to it.
func Identify(path string) (id uint64, err error) {
	err = read(path, func(r *reader) (err error) {
		if r.size > recordsAt {
			id, err = r.id()
		}
		return err
	})
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	}
	return id, err
}

// Replay calls apply, in order, for each record of log id with a seq greater
// than after. The record is valid only during the call. An error from apply
// ends the replay and is returned, wrapped. The file is not changed.
//
// A missing or damaged record is the torn tail of a crash, and ends the log,
// unless a later one shows that it had been synced. Then Replay returns
// ErrCorrupt, having applied the records before it. If the file is another log,
// or a copy from before record after was synced, the error is ErrMismatch.
func Replay(path string, id, after uint64, apply func(seq uint64, record []byte) error) error {
	return read(path, func(r *reader) error { return r.replay(id, after, apply) })
}

func read(path string, use func(*reader) error) error {
	file, err := vfs.For(path).Open(path)
	if err != nil {
		return err
	}
	size, err := file.Size()
	if err == nil {
		if err = use(&reader{file: file, size: size}); err != nil {
			err = fmt.Errorf("%s: %w", path, err)
		}
	}
	return errors.Join(err, file.Close())
}

// A reader reads a log through a window.
type reader struct {
	file     io.ReaderAt
	size     int64
	window   []byte
	windowAt int64
}

// bytes returns n bytes from offset at, or fewer if the file ends first. They
// are valid until the next call.
func (r *reader) bytes(at, n int64) ([]byte, error) {
	n = min(n, r.size-at)
	if at < r.windowAt || at+n > r.windowAt+int64(len(r.window)) {
		size := int(min(max(n, readSize), r.size-at))
		r.window, r.windowAt = slices.Grow(r.window[:0], size)[:size], at
		if got, err := r.file.ReadAt(r.window, at); got < size {
			return nil, err
		}
	}
	return r.window[at-r.windowAt:][:n:n], nil
}

func (r *reader) id() (uint64, error) {
	header, err := r.bytes(0, headerSize)
	if err != nil {
		return 0, err
	}
	return decodeHeader(header)
}

// An inventory is what the frames of a log say.
type inventory struct {
	records []foundFrame // those after the checkpoint, by seq
	last    uint64       // the greatest seq that was written
	synced  uint64       // the greatest seq known to have been durable
}

type foundFrame struct {
	frame
	at int64 // of the record
}

// findFrames finds every whole frame. It trusts no length to skip by, since a
// released record may have newer ones written over its middle.
func (r *reader) findFrames(id, after uint64) (inventory, error) {
	var s inventory
	mark := le.AppendUint64(nil, id)
	// Windows overlap, so that each frame lies wholly in exactly one.
	for base := int64(anchorAt); base+frameSize <= r.size; base += readSize - frameSize + 1 {
		window, err := r.bytes(base, readSize)
		if err != nil {
			return s, err
		}
		for i := 0; ; i++ {
			skip := bytes.Index(window[i:], mark)
			i += skip
			if skip < 0 || i+frameSize > len(window) {
				break
			}
			at := base + int64(i)
			if f, ok := decodeFrame(window[i:], at); ok {
				s.last, s.synced = max(s.last, f.seq, f.synced), max(s.synced, f.synced)
				if f.seq > after {
					s.records = append(s.records, foundFrame{f, at + frameSize})
				}
			}
		}
	}
	slices.SortFunc(s.records, func(a, b foundFrame) int { return cmp.Compare(a.seq, b.seq) })
	return s, nil
}

func (r *reader) replay(id, after uint64, apply func(uint64, []byte) error) error {
	if got, err := r.id(); err != nil {
		return err
	} else if got != id {
		return fmt.Errorf("%w: its id is %016x, not %016x", ErrMismatch, got, id)
	}
	s, err := r.findFrames(id, after)
	if err != nil {
		return err
	}
	if s.last < after {
		return fmt.Errorf("%w: it ends at record %d, and the checkpoint is at %d", ErrMismatch, s.last, after)
	}
	applied := after
	for _, f := range s.records {
		record, err := r.bytes(f.at, int64(f.length))
		if err != nil {
			return err
		}
		if f.seq != applied+1 || len(record) != int(f.length) || checksum(record) != f.sum {
			break
		}
		if err := apply(f.seq, record); err != nil {
			return err
		}
		applied++
	}
	if applied < s.synced {
		return fmt.Errorf("%w: record %d cannot be read, though all up to %d were synced", ErrCorrupt, applied+1, s.synced)
	}
	return nil
}
