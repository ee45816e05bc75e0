package vet

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/format"
)

// cutSized splits off the bytes that a 4-byte length announces.
func cutSized(b []byte) (sized, rest []byte, ok bool) {
	if len(b) < 4 || int64(binary.LittleEndian.Uint32(b)) > int64(len(b)-4) {
		return nil, nil, false
	}
	end := 4 + int(binary.LittleEndian.Uint32(b))
	return b[4:end], b[end:], true
}

// holdsSized reports whether b has count sized values. The library would make up any that are missing.
func holdsSized(b []byte, count int32) bool {
	ok := true
	for ; ok && count > 0; count-- {
		_, b, ok = cutSized(b)
	}
	return ok
}

// countDefined returns how many of count values are not null, or -1 if the levels do not say.
func countDefined(runs []byte, maxLevel int, count int32) int32 {
	if maxLevel == 0 {
		return count
	}
	levels, err := (&rle.Encoding{BitWidth: bits.Len(uint(maxLevel))}).DecodeLevels(nil, runs)
	if err != nil || len(levels) < int(count) {
		return -1
	}
	return int32(bytes.Count(levels[:count], []byte{byte(maxLevel)}))
}

func levelsFit(b []byte, maxLevel int, count int32) bool {
	return runsFit(b, uint64(bits.Len(uint(maxLevel))), count)
}

// valuesFit reports whether encoded values claim no more than count, in the encodings that make claims.
func valuesFit(encoding format.Encoding, b []byte, count int32) bool {
	switch encoding {
	case format.PlainDictionary, format.RLEDictionary: //nolint:staticcheck // deprecated, but in many files
		return runsFit(b[1:], uint64(b[0]), count)
	case format.RLE:
		runs, _, ok := cutSized(b)
		return ok && runsFit(runs, 1, count)
	case format.DeltaBinaryPacked, format.DeltaLengthByteArray:
		_, ok := skipDeltas(b, count)
		return ok
	case format.DeltaByteArray: // prefix lengths, then suffix lengths
		rest, ok := skipDeltas(b, count)
		if ok {
			_, ok = skipDeltas(rest, count)
		}
		return ok
	}
	return true
}

// runsFit reports whether runs in the RLE and bit-packing hybrid come to about count values at most.
func runsFit(b []byte, width uint64, count int32) bool {
	const padding = 1024 // some writers fill up the last run
	for left := int64(count) + padding; len(b) > 0; {
		header, n := binary.Uvarint(b)
		if n <= 0 || header >= 1<<32 {
			return false
		}
		values, size := header>>1, (width+7)/8
		if packed := header&1 != 0; packed {
			values, size = 8*values, values*width
		} else if values == 0 {
			size = 0
		}
		left -= int64(values)
		if left < 0 {
			return false
		}
		b = b[min(uint64(n)+size, uint64(len(b))):]
	}
	return true
}

// skipDeltas returns what follows a DELTA_BINARY_PACKED list of count values.
func skipDeltas(b []byte, count int32) (rest []byte, ok bool) {
	var header [4]uint64 // values in a block, miniblocks in a block, values in all, the first value
	for i := range header {
		value, n := binary.Uvarint(b)
		if n <= 0 {
			return nil, false
		}
		header[i], b = value, b[n:]
	}
	block, miniblocks, total := header[0], header[1], header[2]
	if total != uint64(count) || miniblocks == 0 || block < miniblocks || block > maxPageValues {
		return nil, false
	}
	for done := uint64(1); done < total; {
		_, n := binary.Uvarint(b) // the least delta, then a bit width for each miniblock
		if n <= 0 || uint64(len(b)-n) < miniblocks {
			return nil, false
		}
		size := uint64(n) + miniblocks
		for _, width := range b[n:size] {
			if done < total {
				size, done = size+block/miniblocks*uint64(width)/8, done+block/miniblocks
			}
		}
		b = b[min(size, uint64(len(b))):]
	}
	return b, true
}
