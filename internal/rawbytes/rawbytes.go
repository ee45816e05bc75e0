// Package rawbytes puts floats into binary records, and takes floats and strings out.
// Databases store these floats, so their form, 8 bytes little-endian, never changes.
package rawbytes

import (
	"encoding/binary"
	"math"
	"unsafe"
)

// String is string(b) without the copy. It lasts only while b does not change.
func String(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

// AppendFloat appends x, bit for bit.
func AppendFloat(dst []byte, x float64) []byte {
	return binary.LittleEndian.AppendUint64(dst, math.Float64bits(x))
}

// AppendFloats appends each of xs.
func AppendFloats(dst []byte, xs []float64) []byte {
	for _, x := range xs {
		dst = AppendFloat(dst, x)
	}
	return dst
}

// Float returns the float that b starts with.
func Float(b []byte) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(b)) }

// DecodeFloats appends the floats in b to dst.
func DecodeFloats(dst []float64, b []byte) []float64 {
	for ; len(b) >= 8; b = b[8:] {
		dst = append(dst, Float(b))
	}
	return dst
}
