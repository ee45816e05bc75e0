// Package spill keeps on disk what will not fit in memory: lists of records,
// their sort, and an array of numbers.
//
// A file holds any number of parts, each a list of records. They may be written in
// any mixture, with one frame of memory for each, and each is read without the others:
//
//	file    = frame… entry… report trailer
//	frame   = next:8 length:4 checksum:4 record…    next is the offset of the part's next frame
//	record  = length:uvarint bytes
//	entry   = first:8 records:8 bytes:8 checksum:4  one for each part
//	trailer = parts:8 length:8 checksum:4           length is the report's
//
// Numbers are little-endian and checksums CRC-32C. A checksum starts from the file's
// label, the part and the frame's number, so sound bytes in the wrong place fail it too.
package spill

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
)

const (
	frameHeader = 16
	entrySize   = 28
	trailerSize = 20

	// Frames beyond maxFrame are no faster.
	minFrame, maxFrame = 256, 32 << 10
	// maxRecord bounds what a damaged length can cost. It is far more than the data of two points.
	maxRecord = 16 << 20
)

var (
	le         = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// A seal is the checksum of a file's label.
type seal uint32

func sealOf(label string) seal { return seal(crc32.Checksum([]byte(label), castagnoli)) }

// Stand-ins for the number of a part or a frame, in the checksums of what is neither.
const (
	noPart  = -1
	noFrame = -1
)

func (s seal) sum(part, frame int, data []byte) uint32 {
	place := le.AppendUint64(le.AppendUint64(make([]byte, 0, 16), uint64(part)), uint64(frame))
	return crc32.Update(crc32.Update(uint32(s), castagnoli, place), castagnoli, data)
}

// A Writer writes a file of parts.
type Writer struct {
	to        io.WriterAt
	seal      seal
	size      int64
	frameSize int
	parts     []partWriter
}

type partWriter struct {
	frame          []byte // being filled; it starts with room for its header
	frames         int
	first, last    int64 // the offsets of frames
	records, bytes int64
}

// NewWriter starts a file that only the same label opens.
func NewWriter(to io.WriterAt, label string) *Writer {
	return &Writer{to: to, seal: sealOf(label), frameSize: maxFrame}
}

// NewPart starts a part, and returns its number. They count from 0.
func (w *Writer) NewPart() int {
	w.parts = append(w.parts, partWriter{})
	return len(w.parts) - 1
}

// NewParts starts n parts whose frames share about room bytes, and returns the number of the first.
func (w *Writer) NewParts(n int, room int64) int {
	w.frameSize = int(min(max(room/int64(n), minFrame), maxFrame))
	w.parts = append(w.parts, make([]partWriter, n)...)
	return len(w.parts) - n
}

// Add appends a record to a part.
func (w *Writer) Add(part int, record []byte) error {
	p := &w.parts[part]
	if len(p.frame)+binary.MaxVarintLen32+len(record) > w.frameSize {
		if err := w.writeFrame(part); err != nil {
			return err
		}
	}
	if p.frame == nil {
		p.frame = make([]byte, frameHeader, w.frameSize)
	}
	p.frame = AppendField(p.frame, record)
	p.records++
	p.bytes += int64(len(record))
	switch {
	case len(p.frame) > maxRecord:
		return fmt.Errorf("a row takes %d bytes: the limit in tiles is %d MiB", len(record), maxRecord>>20)
	case len(p.frame) > w.frameSize: // Not every part can keep room for so long a record.
		return w.Flush(part)
	}
	return nil
}

// Flush writes out what a part holds, and frees its memory.
func (w *Writer) Flush(part int) error {
	err := w.writeFrame(part)
	w.parts[part].frame = nil
	return err
}

func (w *Writer) writeFrame(part int) error {
	p := &w.parts[part]
	if len(p.frame) <= frameHeader {
		return nil
	}
	if p.frames == 0 {
		p.first = w.size
	} else if _, err := w.to.WriteAt(le.AppendUint64(nil, uint64(w.size)), p.last); err != nil {
		return err
	}
	frame, records := p.frame, p.frame[frameHeader:]
	le.PutUint32(frame[8:], uint32(len(records)))
	le.PutUint32(frame[12:], w.seal.sum(part, p.frames, records))
	p.frame, p.frames, p.last = frame[:frameHeader], p.frames+1, w.size
	return w.write(frame)
}

func (w *Writer) write(data []byte) error {
	_, err := w.to.WriteAt(data, w.size)
	w.size += int64(len(data))
	return err
}

// Finish ends the file with a report, which is whatever its readers should know first.
func (w *Writer) Finish(report []byte) error {
	var tail []byte
	for part := range w.parts {
		if err := w.Flush(part); err != nil {
			return err
		}
		p, start := &w.parts[part], len(tail)
		for _, n := range []int64{p.first, p.records, p.bytes} {
			tail = le.AppendUint64(tail, uint64(n))
		}
		tail = le.AppendUint32(tail, w.seal.sum(part, noFrame, tail[start:]))
	}
	start := len(tail)
	tail = le.AppendUint64(le.AppendUint64(append(tail, report...), uint64(len(w.parts))), uint64(len(report)))
	return w.write(le.AppendUint32(tail, w.seal.sum(noPart, noFrame, tail[start:])))
}

// AppendField appends bytes with their length.
func AppendField[T string | []byte](dst []byte, field T) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(field))), field...)
}

// CutField undoes AppendField.
func CutField(data []byte) (field, rest []byte) {
	length, start := uint64(data[0]), 1
	if length >= 0x80 {
		length, start = binary.Uvarint(data)
	}
	end := start + int(length)
	return data[start:end:end], data[end:]
}
