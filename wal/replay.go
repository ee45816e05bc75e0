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

// A Tail is what a log holds, or once held, past the records that follow the
// checkpoint without a gap. The zero Tail means that the log ends cleanly.
type Tail struct {
	Records uint64 // how many are known to have been written, whole or in part
	Sound   uint64 // how many of those are intact
}

// Recover calls apply, in order, for each record of log id with a seq greater
// than after. The record is valid only during the call. An error from apply
// ends the recovery and is returned, wrapped. The file is not changed.
//
// A missing or damaged record ends the log, and begins the Tail. That is what a
// crash leaves of unsynced records, unless the log shows that the record had been
// synced. Then the error is ErrCorrupt. If the file is another log, or a copy
// from before record after was synced, it is ErrMismatch.
func Recover(path string, id, after uint64, apply func(seq uint64, record []byte) error) (tail Tail, err error) {
	err = read(path, func(r *reader) (err error) {
		tail, err = r.recover(id, after, apply)
		return err
	})
	return tail, err
}

// Replay is [Recover] without the Tail.
func Replay(path string, id, after uint64, apply func(seq uint64, record []byte) error) error {
	_, err := Recover(path, id, after, apply)
	return err
}

// Salvage is [Recover], but applies every intact record: those in the Tail too,
// so that seqs may be skipped, and those behind a damaged header.
func Salvage(path string, id, after uint64, apply func(seq uint64, record []byte) error) (tail Tail, err error) {
	err = read(path, func(r *reader) (err error) {
		header := r.checkHeader(id)
		if header != nil && !errors.Is(header, ErrCorrupt) {
			return header
		}
		tail, err = r.replay(id, after, apply, apply)
		return errors.Join(header, err)
	})
	return tail, err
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
	broken  []uint64     // the seqs that frames with a bad checksum claim
	newest  uint64       // the greatest seq that has a whole frame
	end     int64        // of that record
}

func (inv *inventory) add(f foundFrame, after uint64) {
	if f.seq > after {
		inv.records = append(inv.records, f)
	}
	if f.seq > 0 && f.seq >= inv.newest {
		inv.newest, inv.end = f.seq, f.at+int64(f.length)
	}
	inv.last, inv.synced = max(inv.last, f.seq, f.synced), max(inv.synced, f.synced)
}

type foundFrame struct {
	frame
	at int64 // of the record
}

// findFrames finds every whole frame. It trusts no length to skip by, since a
// released record may have newer ones written over its middle.
func (r *reader) findFrames(id, after uint64) (inventory, error) {
	inv := inventory{end: recordsAt}
	mark := le.AppendUint64(nil, id)
	// Windows overlap, so that each frame lies wholly in exactly one.
	for base := int64(anchorAt); base+frameSize <= r.size; base += readSize - frameSize + 1 {
		window, err := r.bytes(base, readSize)
		if err != nil {
			return inv, err
		}
		for i := 0; ; i++ {
			skip := bytes.Index(window[i:], mark)
			i += skip
			if skip < 0 || i+frameSize > len(window) {
				break
			}
			at := base + int64(i)
			if f, ok := decodeFrame(window[i:], at); ok {
				inv.add(foundFrame{f, at + frameSize}, after)
			} else if f.seq > after {
				inv.broken = append(inv.broken, f.seq)
			}
		}
	}
	slices.SortFunc(inv.records, func(a, b foundFrame) int { return cmp.Compare(a.seq, b.seq) })
	return inv, nil
}

func (r *reader) checkHeader(id uint64) error {
	got, err := r.id()
	if err == nil && got != id {
		return fmt.Errorf("%w: its id is %016x, not %016x", ErrMismatch, got, id)
	}
	return err
}

type visitor = func(seq uint64, record []byte) error

func (r *reader) recover(id, after uint64, apply visitor) (Tail, error) {
	if err := r.checkHeader(id); err != nil {
		return Tail{}, err
	}
	return r.replay(id, after, apply, func(uint64, []byte) error { return nil })
}

// replay gives each intact record to apply or, from the first gap on, to inTail.
func (r *reader) replay(id, after uint64, apply, inTail visitor) (tail Tail, err error) {
	inv, err := r.findFrames(id, after)
	if err != nil {
		return tail, err
	}
	if inv.last < after {
		return tail, fmt.Errorf("%w: it ends at record %d, and the checkpoint is at %d", ErrMismatch, inv.last, after)
	}
	applied, visited := after, after
	for _, f := range inv.records {
		record, err := r.bytes(f.at, int64(f.length))
		if err != nil {
			return tail, err
		}
		if f.seq == visited || len(record) != int(f.length) || checksum(record) != f.sum {
			continue
		}
		visit := apply
		if f.seq == applied+1 {
			applied++
		} else {
			visit = inTail
			tail.Sound++
		}
		visited = f.seq
		if err := visit(f.seq, record); err != nil {
			return tail, err
		}
	}
	tail.Records = inv.last - applied
	if applied < inv.synced {
		return tail, fmt.Errorf("%w: record %d cannot be read, though all up to %d were synced", ErrCorrupt, applied+1, inv.synced)
	}
	begun, err := r.nextWasBegun(id, &inv)
	if begun {
		tail.Records++
	}
	return tail, err
}

// nextWasBegun reports whether there is a trace of one more record than the whole
// frames show: a broken frame with its seq or, where it would most likely lie,
// a frame of which either the id or all the rest is intact.
func (r *reader) nextWasBegun(id uint64, inv *inventory) (bool, error) {
	next := inv.last + 1
	if slices.Contains(inv.broken, next) {
		return true, nil
	}
	if inv.end > r.size {
		return false, nil
	}
	rest, err := r.bytes(inv.end, frameSize)
	if err != nil {
		return false, err
	}
	var b [frameSize]byte // The file may end within the frame.
	copy(b[:], rest)
	hasID := le.Uint64(b[:]) == id
	le.PutUint64(b[:], id)
	f, whole := decodeFrame(b[:], inv.end)
	return hasID && !whole || whole && f.seq == next, nil
}
