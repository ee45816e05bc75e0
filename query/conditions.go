package query

import (
	"cmp"
	"math"
	"reflect"

	"github.com/cpdb/cpdb/internal/space"
)

// Same keeps the pairs whose two values are equal.
//
// Like [Different] and [Near], it is a condition: it works on every question,
// may be given many times, and must hold with all the others. There is one
// value for each point; with [Against], the first set's and then the second's.
// A blank, which is "" or NaN, meets no condition. Conditions prune the search,
// so pairs that are close but fail them cost little.
func Same[T cmp.Ordered](values []T) Option {
	return condition("Same", len(values), func() (space.Condition, error) { return space.Same(labels(values)), nil })
}

// Different keeps the pairs whose two values differ. It is a condition, as
// described at [Same].
func Different[T cmp.Ordered](values []T) Option {
	return condition("Different", len(values), func() (space.Condition, error) { return space.Different(labels(values)), nil })
}

// Near keeps the pairs whose two values differ by at most gap. It is a
// condition, as described at [Same]. Integers, such as times in nanoseconds,
// are compared exactly, and math.MinInt64 is their blank. Floats must not be
// infinite, and their difference is rounded as usual.
func Near[T ~int64 | ~float64](values []T, gap T) Option {
	return condition("Near", len(values), func() (space.Condition, error) {
		if gap < 0 || math.IsNaN(float64(gap)) {
			return space.Condition{}, space.Invalidf("the gap of Near is %v: it must be a number that is not negative", gap)
		}
		if isInteger := T(1)/2 == 0; isInteger {
			keys := make([]int64, len(values))
			for i, value := range values {
				keys[i] = int64(value)
			}
			return space.NearInts(keys, int64(gap)), nil
		}
		for i, value := range values {
			if math.IsInf(float64(value), 0) {
				return space.Condition{}, space.Invalidf("value %d of Near is %v: it must be finite, or NaN for a blank", i, value)
			}
		}
		return space.NearFloats(values, float64(gap)), nil
	})
}

// WithRadii makes the points balls: a pair is within eps if its distance is at
// most (ra + rb) + eps. A pair's Distance is still between the centres. There
// is one radius for each point, in the order described at [Same].
//
// It works with [PairsWithin], [CountWithin], [CountNeighbors], [Groups] and
// [OneToOne], and with [KClosest] if [WithMaxDistance] gives the eps.
func WithRadii(radii []float64) Option {
	return func(s *settings) { s.radii = &radii }
}

// A givenCondition is checked once the number of points is known.
type givenCondition struct {
	name   string
	values int
	build  func() (space.Condition, error)
}

func condition(name string, values int, build func() (space.Condition, error)) Option {
	return func(s *settings) { s.conditions = append(s.conditions, givenCondition{name, values, build}) }
}

// labels numbers the distinct values.
func labels[T cmp.Ordered](values []T) []int64 {
	keys, numbers := make([]int64, len(values)), map[T]int64{}
	for i, value := range values {
		number, known := numbers[value]
		switch {
		case known:
		case isBlank(value):
			number = space.Blank
		default:
			number = int64(len(numbers))
			numbers[value] = number
		}
		keys[i] = number
	}
	return keys
}

func isBlank[T cmp.Ordered](value T) bool {
	var zero T
	if value == zero {
		return reflect.TypeFor[T]().Kind() == reflect.String
	}
	return cmp.Less(value, zero) != (value < zero) // only NaN sorts first without being less
}

// restrict gives the question's points their conditions and radii. The count
// is that of the points given, in both sets.
func (q *question) restrict(count int) error {
	for _, given := range q.conditions {
		if given.values != count {
			return space.Invalidf("%s has %d values for %d points", given.name, given.values, count)
		}
		c, err := given.build()
		if err != nil {
			return err
		}
		q.pts.Conditions = append(q.pts.Conditions, c)
	}
	if q.radii == nil {
		return nil
	}
	radii, largest := *q.radii, 0.0
	if len(radii) != count {
		return space.Invalidf("WithRadii has %d radii for %d points", len(radii), count)
	}
	for i, radius := range radii {
		if !(radius >= 0 && radius <= space.MaxCoord) {
			return space.Invalidf("radius %d is %v: it must be a number from 0 to 1e300", i, radius)
		}
		largest = max(largest, radius)
	}
	q.pts.Radii = &space.Radii{Of: radii, Margin: q.radius}
	q.radius = q.pts.Radii.Touching(largest, largest)
	return nil
}
