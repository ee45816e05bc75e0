package space

import "math"

// Blank is the key of a point that has no value, and so meets no condition.
const Blank = math.MinInt64

// A Condition is a test of two points' values. Each value is held as a key
// that sorts as it does, so that a range of keys can speak for a whole subtree.
type Condition struct {
	Keys []int64 // by point

	kind     conditionKind
	gap      int64
	floatGap float64
}

type conditionKind uint8

const (
	nearInts conditionKind = iota
	nearFloats
	different
)

// Same holds for equal keys.
func Same(keys []int64) Condition { return NearInts(keys, 0) }

// Different holds for keys that differ.
func Different(keys []int64) Condition { return Condition{Keys: keys, kind: different} }

// NearInts holds for values at most gap apart. The gap is not negative.
func NearInts(values []int64, gap int64) Condition { return Condition{Keys: values, gap: gap} }

// NearFloats holds for values whose difference, as a float64, is at most gap.
// Values are finite, or NaN for a blank. The gap is not negative.
func NearFloats[T ~int64 | ~float64](values []T, gap float64) Condition {
	keys := make([]int64, len(values))
	for i, value := range values {
		keys[i] = Blank
		if x := float64(value); !math.IsNaN(x) {
			keys[i] = FloatKey(x)
		}
	}
	return Condition{Keys: keys, kind: nearFloats, floatGap: gap}
}

// FloatKey returns an integer that sorts as x does.
func FloatKey(x float64) int64 { return flipNegative(int64(math.Float64bits(x))) }

// KeyFloat undoes FloatKey.
func KeyFloat(key int64) float64 { return math.Float64frombits(uint64(flipNegative(key))) }

func flipNegative(bits int64) int64 { return bits ^ int64(uint64(bits>>63)>>1) }

// WantsNear reports whether the condition asks for values that are close together.
func (c *Condition) WantsNear() bool { return c.kind != different }

// TooFar reports whether the value of hi is more than the gap above that of lo.
func (c *Condition) TooFar(lo, hi int64) bool {
	if c.kind == nearFloats {
		return KeyFloat(hi)-KeyFloat(lo) > c.floatGap
	}
	return hi > lo && uint64(hi-lo) > uint64(c.gap) // the difference may not fit an int64
}

// Holds reports whether points i and j meet the condition.
func (c *Condition) Holds(i, j int) bool {
	lo, hi := min(c.Keys[i], c.Keys[j]), max(c.Keys[i], c.Keys[j])
	switch {
	case lo == Blank:
		return false
	case c.kind == different:
		return lo != hi
	}
	return !c.TooFar(lo, hi)
}

// A KeyRange is the least and the greatest key of some points, none of them blank.
type KeyRange struct{ Lo, Hi int64 }

// Union returns the range of both.
func (r KeyRange) Union(other KeyRange) KeyRange {
	return KeyRange{min(r.Lo, other.Lo), max(r.Hi, other.Hi)}
}

// HoldsForNone reports whether surely no key in a meets one in b.
func (c *Condition) HoldsForNone(a, b KeyRange) bool {
	if c.kind == different {
		return a.Lo == a.Hi && a == b
	}
	return c.TooFar(a.Hi, b.Lo) || c.TooFar(b.Hi, a.Lo)
}

// HoldsForAll reports whether every key in a surely meets every one in b.
func (c *Condition) HoldsForAll(a, b KeyRange) bool {
	if c.kind == different {
		return a.Hi < b.Lo || b.Hi < a.Lo
	}
	return !c.TooFar(a.Lo, b.Hi) && !c.TooFar(b.Lo, a.Hi)
}

// Radii make points balls. Two balls touch if the distance between their
// centres is at most the sum of their radii, plus Margin.
type Radii struct {
	Of     []float64 // by point; finite and not negative
	Margin float64
}

// Touching returns the greatest distance at which balls of radii a and b
// touch. It never falls as either grows.
func (r *Radii) Touching(a, b float64) float64 { return (a + b) + r.Margin }

// SizeClass returns a number that rises by one as the distance at which two such balls touch doubles.
func (r *Radii) SizeClass(radius float64) int64 {
	_, exponent := math.Frexp(max(r.Touching(radius, radius), math.SmallestNonzeroFloat64))
	return int64(exponent)
}

// Restricted reports whether there are conditions or radii.
func (p *Points) Restricted() bool { return len(p.Conditions) > 0 || p.Radii != nil }

// MeetConditions reports whether points i and j meet every condition.
func (p *Points) MeetConditions(i, j int) bool {
	for c := range p.Conditions {
		if !p.Conditions[c].Holds(i, j) {
			return false
		}
	}
	return true
}

// Touch reports whether the balls of points i and j, whose centres are the
// given distance apart, touch. Without radii they always do.
func (p *Points) Touch(i, j int, distance float64) bool {
	return p.Radii == nil || distance <= p.Radii.Touching(p.Radii.Of[i], p.Radii.Of[j])
}

// HasBlank reports whether point i lacks a value for some condition, and so is in no pair.
func (p *Points) HasBlank(i int) bool {
	for c := range p.Conditions {
		if p.Conditions[c].Keys[i] == Blank {
			return true
		}
	}
	return false
}
