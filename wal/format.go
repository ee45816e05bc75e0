package wal

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
)

// The file, with integers little-endian and checksums CRC-32C:
//
//	header  | magic 8 | version 4 | id 8 | checksum 4 |
//	anchor  a frame with seq 0 and no record, rewritten to say how far the log is synced
//	frames  each followed by its record, in any order, amid zeros and old bytes
//
//	frame   | id 8 | seq 8 | synced 8 | length 4 | record checksum 4 | checksum 4 |
//
// Frames are found by searching for the id, which is random. A frame's checksum
// starts from its offset, so a copy of one inside a record is not a frame.
const (
	magic   = "cpdb-wal"
	version = 1

	headerSize = 24
	frameSize  = 36
	anchorAt   = headerSize
	recordsAt  = anchorAt + frameSize
)

// MaxRecord is the greatest length of a record, in bytes.
const MaxRecord = math.MaxInt32

var (
	le         = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

func checksum(parts ...[]byte) (sum uint32) {
	for _, part := range parts {
		sum = crc32.Update(sum, castagnoli, part)
	}
	return sum
}

func appendHeader(b []byte, id uint64) []byte {
	start := len(b)
	b = append(b, magic...)
	b = le.AppendUint32(b, version)
	b = le.AppendUint64(b, id)
	return le.AppendUint32(b, checksum(b[start:]))
}

func decodeHeader(b []byte) (id uint64, err error) {
	switch {
	case len(b) < headerSize:
		return 0, fmt.Errorf("%w: its header is cut short", ErrCorrupt)
	case string(b[:len(magic)]) != magic:
		return 0, fmt.Errorf("%w: it does not start as a log does", ErrCorrupt)
	case le.Uint32(b[20:]) != checksum(b[:20]):
		return 0, fmt.Errorf("%w: its header fails its checksum", ErrCorrupt)
	case le.Uint32(b[8:]) != version:
		return 0, fmt.Errorf("%w: format %d, and this program reads %d", ErrVersion, le.Uint32(b[8:]), version)
	}
	return le.Uint64(b[12:]), nil
}

// A frame describes the record that follows it.
type frame struct {
	seq    uint64
	synced uint64 // every record up to this one was durable before the frame was written
	length uint32
	sum    uint32 // of the record
}

// encode writes into b the frame that belongs at offset at of log id.
func (f frame) encode(b []byte, id uint64, at int64) {
	le.PutUint64(b, id)
	le.PutUint64(b[8:], f.seq)
	le.PutUint64(b[16:], f.synced)
	le.PutUint32(b[24:], f.length)
	le.PutUint32(b[28:], f.sum)
	le.PutUint32(b[32:], frameChecksum(b, at))
}

func decodeFrame(b []byte, at int64) (f frame, ok bool) {
	f = frame{seq: le.Uint64(b[8:]), synced: le.Uint64(b[16:]), length: frameLength(b), sum: le.Uint32(b[28:])}
	return f, le.Uint32(b[32:]) == frameChecksum(b, at) && f.length <= MaxRecord
}

func frameLength(b []byte) uint32 { return le.Uint32(b[24:]) }

func frameChecksum(b []byte, at int64) uint32 {
	return crc32.Update(uint32(at), castagnoli, b[:frameSize-4])
}

// appendBlankFrame appends a frame that holds only a length. The rest depends on
// where and when the frame is written.
func appendBlankFrame(b []byte, length int64) []byte {
	var blank [frameSize]byte
	le.PutUint32(blank[24:], uint32(length))
	return append(b, blank[:]...)
}
