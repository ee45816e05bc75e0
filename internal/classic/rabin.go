package classic

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/cpdb/cpdb/internal/grid"
)

// rabin is Rabin's algorithm as Dietzfelbinger, Hagerup, Katajainen and
// Penttonen complete it (Figure 1 and Theorem 4.6, with α = 1). The closest pair
// of one sample gives a side at which, almost surely, only O(n) pairs share a cell.
func rabin(s *search) {
	// Steps 1 and 2: δ of a sample. One pair more keeps δ finite whatever is drawn.
	s.compare(0, 1)
	s.sweep(sample(s.rng, s.n))
	rabinsGrids(s)
}

// rabinsGrids is step 3: group the points in the 2^D shifted grids of side 2δ.
// Rounding δ up to a power of two makes the indexes exact.
func rabinsGrids(s *search) {
	_, exponent := math.Frexp(s.span)
	perUnit := math.Ldexp(1, -exponent)
	hash := newMultiplyShift(s.rng, s.n)
	s.compareInShiftedGrids(hash.bits, func(x float64, _ int, shift float64) uint64 {
		return hash.of(math.Float64bits(math.Floor((grid.Index(x, perUnit) + shift) / 2)))
	})
}

// sample returns the distinct points among four sequences of 4⌈n^¾⌉, each 4-wise independent (Lemma B.5).
func sample(rng *rand.Rand, n int) (points []int) {
	length := 4 * uint64(math.Ceil(math.Pow(float64(n), 0.75)))
	p := primeAbove(length)
	taken := make([]bool, n)
	for range 4 {
		low, high := randomCubic(rng, p), randomCubic(rng, p)
		for j := range length {
			if t := (low(j) + p*high(j)) % uint64(n); !taken[t] {
				taken[t] = true
				points = append(points, int(t))
			}
		}
	}
	return points
}

// randomCubic draws a polynomial modulo the prime p. Any four of its values are independent.
func randomCubic(rng *rand.Rand, p uint64) func(j uint64) uint64 {
	a, b, c, d := rng.Uint64N(p), rng.Uint64N(p), rng.Uint64N(p), rng.Uint64N(p)
	return func(j uint64) uint64 { return (((a*j+b)%p*j+c)%p*j + d) % p }
}

func primeAbove(n uint64) uint64 {
	p := n + 1
	for divisor := uint64(2); divisor*divisor <= p; divisor++ {
		if p%divisor == 0 {
			p, divisor = p+1, 1
		}
	}
	return p
}

// A multiplyShift is a function from the paper's universal class (section 2.2).
type multiplyShift struct {
	odd  uint64
	bits int
}

// newMultiplyShift draws one with 3 log n bits, enough to keep n keys apart with probability 1 − 1/n.
func newMultiplyShift(rng *rand.Rand, n int) multiplyShift {
	return multiplyShift{rng.Uint64() | 1, min(3*bits.Len(uint(n)), 64)}
}

func (h multiplyShift) of(key uint64) uint64 { return h.odd * key >> (64 - h.bits) }
