// Package number parses numbers as programs write them, and as people do: with
// either decimal mark, and with separators between thousands.
package number

import (
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
	"strconv"
)

// maxDigits decimal digits always fit a uint64.
const maxDigits = 19

var powersOfTen = func() (p [maxDigits + 1]uint64) {
	p[0] = 1
	for i := 1; i < len(p); i++ {
		p[i] = 10 * p[i-1]
	}
	return p
}()

// Parse parses a decimal number with an optional sign, point and exponent,
// to the same bits as strconv.ParseFloat. It takes no NaN, infinity, hex or
// underscores; a number too large to hold comes back infinite.
// It exists because it is much faster than strconv: see BenchmarkParse.
func Parse(s []byte) (float64, bool) {
	i := 0
	if len(s) > 0 && s[0] == '-' {
		i++
	}
	start := i
	mantissa, i := appendDigits(0, s, i)
	digits, places := i-start, 0
	if i < len(s) && s[i] == '.' {
		places = len(s) - i - 1
		mantissa, i = appendFraction(mantissa, s, i+1)
	}
	digits += places
	if i < len(s) || digits == 0 || digits > maxDigits {
		return generalFloat(s)
	}
	x := quotient(mantissa, powersOfTen[places])
	if start > 0 {
		x = -x
	}
	return x, true
}

func appendDigits(n uint64, s []byte, i int) (uint64, int) {
	for ; i < len(s) && s[i]-'0' <= 9; i++ {
		n = 10*n + uint64(s[i]-'0')
	}
	return n, i
}

// appendFraction is appendDigits for digits that most likely run to the end of s.
func appendFraction(n uint64, s []byte, i int) (uint64, int) {
	for len(s) >= 8 && i < len(s) {
		// A last word that is not full is moved back, and what it then covers twice becomes zeros.
		count := min(8, len(s)-i)
		fresh := ^uint64(0) << ((64 - 8*count) & 63)
		word := binary.LittleEndian.Uint64(s[i+count-8:])
		digits, ok := eightDigits(word&fresh | '0'*eachByte&^fresh)
		if !ok {
			break
		}
		n, i = n*powersOfTen[count]+digits, i+count
	}
	return appendDigits(n, s, i)
}

const eachByte = 0x0101010101010101

// eightDigits returns the number that eight characters spell, the first in the
// lowest byte, by joining neighbours: digits into pairs, into fours, into one.
func eightDigits(word uint64) (n uint64, ok bool) {
	n = word - '0'*eachByte
	ok = (n|(n+(0x7f-9)*eachByte))&(0x80*eachByte) == 0
	n = (10*n + n>>8) & 0x00ff00ff00ff00ff
	n = (100*n + n>>16) & 0x0000ffff0000ffff
	return (10000*n + n>>32) & 0xffffffff, ok
}

// quotient returns n/d correctly rounded, for d a power of ten.
func quotient(n, d uint64) float64 {
	if n < 1<<53 && d < 1<<63 {
		return float64(int64(n)) / float64(int64(d)) // both are exact, so this rounds once
	}
	// With the top bits of both set, n·2⁶²/d has 62 or 63 bits. Its lowest
	// records any remainder, which is all that rounding to 53 bits needs.
	nShift, dShift := bits.LeadingZeros64(n), bits.LeadingZeros64(d)
	n, d = n<<nShift, d<<dShift
	q, remainder := bits.Div64(n>>2, n<<62, d)
	if remainder != 0 {
		q |= 1
	}
	const bias, fractionBits = 1023, 52
	scale := math.Float64frombits(uint64(bias-62+dShift-nShift) << fractionBits)
	return float64(int64(q)) * scale
}

func generalFloat(s []byte) (float64, bool) {
	for _, c := range s {
		if c-'0' > 9 && c != '.' && c != '-' && c != '+' && c != 'e' && c != 'E' {
			return 0, false
		}
	}
	x, err := strconv.ParseFloat(string(s), 64)
	return x, err == nil || errors.Is(err, strconv.ErrRange)
}
