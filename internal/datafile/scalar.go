package datafile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
)

// A scalar is how a binary file stores one number.
type scalar struct {
	kind  byte // 'f', 'i' or 'u'
	size  int  // 1, 2, 4 or 8 bytes; not 1 for a float
	order binary.ByteOrder
}

func (s scalar) decode(b []byte) cell {
	var bits uint64
	switch s.size {
	case 1:
		bits = uint64(b[0])
	case 2:
		bits = uint64(s.order.Uint16(b))
	case 4:
		bits = uint64(s.order.Uint32(b))
	default:
		bits = s.order.Uint64(b)
	}
	switch unused := 64 - 8*s.size; {
	case s.kind == 'u':
		return integerOf(bits)
	case s.kind == 'i':
		return integerOf(int64(bits<<unused) >> unused)
	case s.size == 2:
		return floatOf(halfFloat(uint16(bits)))
	case s.size == 4:
		return floatOf(float64(math.Float32frombits(uint32(bits))))
	}
	return floatOf(math.Float64frombits(bits))
}

// halfFloat decodes IEEE 754 binary16: a sign, 5 bits of exponent and 10 of fraction.
func halfFloat(bits uint16) float64 {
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

// cutShort explains an end of input where a header has promised more.
func cutShort(err error, claimed int64) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("the file is cut short: its header claims %d rows", claimed)
	}
	return err
}
