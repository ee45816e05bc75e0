package pcd

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/cpdb/cpdb/internal/table"
)

var errDamaged = errors.New("the compressed PCD data is damaged")

// decompress reads the two sizes and the LZF data. Memory grows with what that gives, not with what they claim.
func (r *reader) decompress() error {
	var sizes struct{ Compressed, Plain uint32 }
	if err := binary.Read(r.src, binary.LittleEndian, &sizes); errors.Is(err, io.EOF) && r.count == 0 {
		return nil
	} else if err != nil {
		return table.CutShort(err, r.count)
	}
	size := int64(sizes.Plain)
	if size != r.count*int64(r.pointSize) {
		return fmt.Errorf("the header claims %d points of %d bytes, but the data claims %d bytes", r.count, r.pointSize, size)
	}
	compressed, err := io.ReadAll(io.LimitReader(r.src, int64(sizes.Compressed)))
	switch {
	case err != nil:
		return err
	case int64(len(compressed)) < int64(sizes.Compressed):
		return table.CutShort(io.EOF, r.count)
	case size > math.MaxInt || table.InflatesTooFar(size, r.src.BytesRead()):
		return table.ErrInflates
	}
	r.data, err = expandLZF(compressed, int(size))
	return err
}

// expandLZF decodes runs that each start with a byte. If its top three bits are
// zero, the rest count the literal bytes that follow. If not, they are the
// length of a copy of earlier output, and the rest start its distance.
func expandLZF(in []byte, size int) ([]byte, error) {
	const longCopy = 7 // another byte adds to the length
	out := make([]byte, 0, min(size, len(in)))
	for len(in) >= 2 && len(out) < size {
		length, low := int(in[0]>>5), int(in[0]&0x1f)
		in = in[1:]
		if length == 0 {
			if low >= len(in) {
				return nil, errDamaged
			}
			out, in = append(out, in[:low+1]...), in[low+1:]
			continue
		}
		if length == longCopy {
			length, in = length+int(in[0]), in[1:]
		}
		if len(in) == 0 {
			return nil, errDamaged
		}
		from := len(out) - (low<<8 + int(in[0]) + 1)
		if from < 0 {
			return nil, errDamaged
		}
		for i := range length + 2 { // The copy may overlap its own output.
			out = append(out, out[from+i])
		}
		in = in[1:]
	}
	if len(in) > 0 || len(out) != size {
		return nil, errDamaged
	}
	return out, nil
}
