package column

import (
	"cmp"
	"math"
	"slices"
)

// BlankTime stands for a blank in Near.Times and Near.Wholes.
const BlankTime = math.MinInt64

// Values are what conditions need of a set of points, as the options of package
// query take it. Each inner slice has one value for each point.
type Values struct {
	Same, Different [][]string // a blank is ""
	Near            []Near
	Radii           []float64 // nil without --radius

	priorities []int64 // the lowest goes first; nil without --keep-lowest or --keep-highest
}

// Near is the values for one --near, and its gap.
type Near struct {
	IsTime bool

	Numbers []float64 // unless IsTime; a blank is NaN
	Gap     float64

	Wholes   []int64 // Numbers without rounding, if all are whole; else nil
	WholeGap int64

	Times   []int64 // if IsTime; in nanoseconds since 1970
	TimeGap int64
}

// Select returns the values of some points: its point i is point indexes[i] of v.
func (v Values) Select(indexes []int) Values {
	selected := Values{Radii: pick(v.Radii, indexes), priorities: pick(v.priorities, indexes)}
	for _, keys := range v.Same {
		selected.Same = append(selected.Same, pick(keys, indexes))
	}
	for _, keys := range v.Different {
		selected.Different = append(selected.Different, pick(keys, indexes))
	}
	for _, near := range v.Near {
		near.Numbers, near.Times = pick(near.Numbers, indexes), pick(near.Times, indexes)
		near.Wholes = pick(near.Wholes, indexes)
		selected.Near = append(selected.Near, near)
	}
	return selected
}

func pick[T any](values []T, indexes []int) []T {
	if values == nil {
		return nil
	}
	picked := make([]T, len(indexes))
	for i, index := range indexes {
		picked[i] = values[index]
	}
	return picked
}

// Concat returns the values of v's points and then those of second, which must
// have been gathered under the same conditions. Its Order is of v's points alone.
func (v Values) Concat(second Values) Values {
	both := Values{Radii: slices.Concat(v.Radii, second.Radii), priorities: v.priorities}
	for i, keys := range v.Same {
		both.Same = append(both.Same, slices.Concat(keys, second.Same[i]))
	}
	for i, keys := range v.Different {
		both.Different = append(both.Different, slices.Concat(keys, second.Different[i]))
	}
	for i, near := range v.Near {
		near.Numbers = slices.Concat(near.Numbers, second.Near[i].Numbers)
		near.Times = slices.Concat(near.Times, second.Near[i].Times)
		near.Wholes = slices.Concat(near.Wholes, second.Near[i].Wholes)
		if len(near.Wholes) < len(near.Numbers) {
			near.Wholes = nil
		}
		both.Near = append(both.Near, near)
	}
	return both
}

// Order returns the points in the order that --keep-lowest or --keep-highest
// gives them: blanks last, and ties by index. Without either it returns nil.
func (v Values) Order() []int {
	if v.priorities == nil {
		return nil
	}
	type entry struct {
		priority int64
		index    int
	}
	entries := make([]entry, len(v.priorities))
	for i, priority := range v.priorities {
		entries[i] = entry{priority, i}
	}
	slices.SortFunc(entries, func(a, b entry) int {
		if a.priority != b.priority {
			return cmp.Compare(a.priority, b.priority)
		}
		return a.index - b.index
	})
	order := make([]int, len(entries))
	for i, e := range entries {
		order[i] = e.index
	}
	return order
}
