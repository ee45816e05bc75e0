package dbfile

import (
	"encoding/binary"
	"math"

	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/internal/rawbytes"
)

var le = binary.LittleEndian

func appendInt(b []byte, n int) []byte {
	return binary.AppendUvarint(b, uint64(n))
}

func appendBool(b []byte, set bool) []byte {
	if set {
		return append(b, 1)
	}
	return append(b, 0)
}

func appendSized[T string | []byte](b []byte, s T) []byte {
	return append(appendInt(b, len(s)), s...)
}

func appendStrings(b []byte, list []string) []byte {
	b = appendInt(b, len(list))
	for _, s := range list {
		b = appendSized(b, s)
	}
	return b
}

func appendPair(b []byte, p live.Pair) []byte {
	return rawbytes.AppendFloat(appendSized(appendSized(b, p.A), p.B), p.Distance)
}

// A decoder reads fields in order. Once one is malformed or missing, the rest
// read as zero and bad stays set, so that callers check only at the end.
type decoder struct {
	rest []byte
	bad  bool
}

func (d *decoder) fail() { d.rest, d.bad = nil, true }

// more reports whether anything is left to read.
func (d *decoder) more() bool { return len(d.rest) > 0 }

// done reports whether the fields were well formed and used every byte.
func (d *decoder) done() bool { return !d.bad && !d.more() }

func (d *decoder) take(n int) []byte {
	if n > len(d.rest) {
		d.fail()
		return nil
	}
	b := d.rest[:n:n]
	d.rest = d.rest[n:]
	return b
}

func (d *decoder) fixed() uint64 {
	if b := d.take(8); b != nil {
		return le.Uint64(b)
	}
	return 0
}

func (d *decoder) float() float64 { return math.Float64frombits(d.fixed()) }

// floats appends the next n floats to dst.
func (d *decoder) floats(dst []float64, n int) []float64 {
	if n > len(d.rest)/8 {
		d.fail()
		return dst
	}
	return rawbytes.DecodeFloats(dst, d.take(8*n))
}

func (d *decoder) uvarint() uint64 {
	x, n := binary.Uvarint(d.rest)
	if n <= 0 {
		d.fail()
		return 0
	}
	d.rest = d.rest[n:]
	return x
}

func (d *decoder) varint() int64 {
	x := d.uvarint()
	return int64(x>>1) ^ -int64(x&1)
}

// upTo reads a uvarint that must not exceed limit.
func (d *decoder) upTo(limit int) int {
	x := d.uvarint()
	if x > uint64(limit) {
		d.fail()
		return 0
	}
	return int(x)
}

func (d *decoder) sized() []byte { return d.take(d.upTo(len(d.rest))) }

// remainder returns all that is left.
func (d *decoder) remainder() string { return string(d.take(len(d.rest))) }

func (d *decoder) strings() (list []string) {
	for range d.upTo(len(d.rest)) {
		list = append(list, string(d.sized()))
	}
	return list
}

func (d *decoder) pair() live.Pair {
	return live.Pair{A: string(d.sized()), B: string(d.sized()), Distance: d.float()}
}
