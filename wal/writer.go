package wal

import (
	"sync/atomic"

	"github.com/cpdb/cpdb/internal/vfs"
)

const (
	// A sync is cheapest when it changes neither the file's size nor its block
	// map, so small writes grow the file ahead of need, with real zeros: blocks
	// that are only reserved still change the map when first written. The step
	// doubles with the file, so a short run pays for a page.
	minGrowth  = 4 << 10
	maxGrowth  = 1 << 20
	smallWrite = 32 << 10

	// keptSize is how much unused file outlasts any Release.
	keptSize = 32 << 20
	// shrinkStep is how much is cut off at once, since writes wait for that.
	shrinkStep = 4 << 20
)

var zeros [smallWrite]byte

// A writer puts records in the file. It is not safe for concurrent use, but
// for reading size.
type writer struct {
	file     vfs.File
	id       uint64
	written  uint64 // the seq of the newest record in the file
	anchored uint64 // the synced mark of the anchor
	room     allocator
	size     atomic.Int64

	sinceRelease int64 // bytes of records written
}

// start writes the header and the anchor. It must not grow the file further:
// Identify tells by the size that a log was never used.
func (w *writer) start() error {
	b := appendBlankFrame(appendHeader(nil, w.id), 0)
	frame{synced: w.anchored}.encode(b[anchorAt:], w.id, anchorAt)
	return w.writeAt(b, 0)
}

// write writes a batch of blank frames and their records, of which the
// newest is last. That record may come apart, as tail, to save copying it.
func (w *writer) write(batch []byte, tail [][]byte, last, synced uint64) error {
	size := int64(len(batch)) + lengthOf(tail)
	at := w.room.take(size, last)
	grows := at+size > w.size.Load()
	w.completeFrames(batch, tail, at, synced)
	if err := w.writeAt(batch, at); err != nil {
		return err
	}
	at += int64(len(batch))
	for _, part := range tail {
		if err := w.writeAt(part, at); err != nil {
			return err
		}
		at += int64(len(part))
	}
	w.written = last
	w.sinceRelease += size
	if grows && size < smallWrite {
		return w.preallocate()
	}
	return nil
}

// completeFrames completes the frames of a batch that is bound for offset at.
func (w *writer) completeFrames(batch []byte, tail [][]byte, at int64, synced uint64) {
	for seq := w.written + 1; len(batch) > 0; seq++ {
		f := frame{seq: seq, synced: synced, length: frameLength(batch)}
		end := frameSize
		if len(batch) > frameSize {
			end += int(f.length)
			f.sum = checksum(batch[frameSize:end])
		} else {
			f.sum = checksum(tail...)
		}
		f.encode(batch, w.id, at)
		batch, at = batch[end:], at+int64(end)
	}
}

func (w *writer) preallocate() error {
	at := w.size.Load()
	end := (at + min(max(at, minGrowth), maxGrowth)) &^ (minGrowth - 1)
	for ; at < end; at += smallWrite {
		if err := w.writeAt(zeros[:min(end-at, smallWrite)], at); err != nil {
			return err
		}
	}
	return nil
}

// anchor notes that the log is synced up to seq. Once records are released, only
// the anchor may be left to show that the log reached the checkpoint. If this
// write is torn, record seq shows it: it is durable, and not yet released.
func (w *writer) anchor(seq uint64) error {
	w.anchored = seq
	var b [frameSize]byte
	frame{synced: seq}.encode(b[:], w.id, anchorAt)
	return w.writeAt(b[:], anchorAt)
}

// release lets the records up to seq be overwritten. It returns the size that the
// file is worth keeping: what the present pace of writing will need again.
func (w *writer) release(seq uint64) (keep int64) {
	w.room.release(seq)
	keep = max(keptSize, 3*w.sinceRelease)
	w.sinceRelease = 0
	return keep
}

// shrink gives back some of the room that a burst took, and reports whether there
// was any.
func (w *writer) shrink(keep int64) (bool, error) {
	size := max(keep, w.room.end(), w.size.Load()-shrinkStep)
	if size >= w.size.Load() {
		return false, nil
	}
	w.size.Store(size)
	return true, w.file.Truncate(size)
}

func (w *writer) writeAt(b []byte, at int64) error {
	if len(b) == 0 {
		return nil
	}
	if _, err := w.file.WriteAt(b, at); err != nil {
		return err
	}
	w.size.Store(max(w.size.Load(), at+int64(len(b))))
	return nil
}
