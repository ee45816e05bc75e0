package table

import (
	"encoding/binary"
	"math"
)

// A Scalar is how a binary file stores one number.
type Scalar struct {
	Kind  byte // 'f', 'i' or 'u'
	Size  int  // 1, 2, 4 or 8 bytes; not 1 for a float
	Order binary.ByteOrder
}

// Decode returns the number that b starts with.
func (s Scalar) Decode(b []byte) Value {
	var bits uint64
	switch s.Size {
	case 1:
		bits = uint64(b[0])
	case 2:
		bits = uint64(s.Order.Uint16(b))
	case 4:
		bits = uint64(s.Order.Uint32(b))
	default:
		bits = s.Order.Uint64(b)
	}
	switch unused := 64 - 8*s.Size; {
	case s.Kind == 'u':
		return FromInteger(bits)
	case s.Kind == 'i':
		return FromInteger(int64(bits<<unused) >> unused)
	case s.Size == 2:
		return FromFloat(HalfFloat(uint16(bits)))
	case s.Size == 4:
		return FromFloat(float64(math.Float32frombits(uint32(bits))))
	}
	return FromFloat(math.Float64frombits(bits))
}

// HalfFloat decodes IEEE 754 binary16: a sign, 5 bits of exponent and 10 of fraction.
func HalfFloat(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&0x1f), float64(bits&0x3ff)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 0x1f:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return sign * math.Inf(1)
	}
	return math.NaN()
}
