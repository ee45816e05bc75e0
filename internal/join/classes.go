package join

import (
	"context"
	"slices"

	"github.com/cpdb/cpdb/internal/space"
)

// smallClass is how many points are compared faster than they are told apart.
// It is no more than a leaf holds.
const smallClass = 24

// classify sorts slots into classes. Within one, all values are near each
// other and radii differ by a factor of at most 2. A point can then pair only
// with its own class and the one on either side along each condition, so the
// trees rule the rest out at their tops, however close they are in space.
//
// Values that must differ need no classes, as most points are then partners,
// unless a value is common. Those that are get a class each.
func (j *Join) classify(ctx context.Context, slots []uint32) [][]uint32 {
	classes := [][]uint32{slots}
	for _, condition := range j.classConditions() {
		var finer [][]uint32
		for _, class := range classes {
			switch {
			case len(class) <= smallClass:
				finer = append(finer, class)
			case condition.WantsNear():
				finer = appendNearRuns(ctx, finer, class, &condition)
			default:
				finer = j.appendCommonValues(finer, class, condition.Keys)
			}
		}
		classes = finer
	}
	return classes
}

// classConditions returns the conditions, and one for the sizes of balls. Those
// on near values come first, as they decide which classes meet at all.
func (j *Join) classConditions() []space.Condition {
	var conditions, different []space.Condition
	for _, c := range j.pts.Conditions {
		if c.WantsNear() {
			conditions = append(conditions, c)
		} else {
			different = append(different, c)
		}
	}
	if radii := j.pts.Radii; radii != nil {
		sizes := make([]int64, len(radii.Of))
		for i, radius := range radii.Of {
			sizes[i] = radii.SizeClass(radius)
		}
		conditions = append(conditions, space.Same(sizes))
	}
	return append(conditions, different...)
}

// A value is common if it is in a quarter of a sample. A lower share would make
// more classes for each point to search than it saves.
const valueSample, commonInSample = 64, 16

// appendCommonValues appends a class for each common value, and one for the rest.
func (j *Join) appendCommonValues(classes [][]uint32, slots []uint32, keys []int64) [][]uint32 {
	var sample [valueSample]int64
	for i := range sample {
		sample[i] = keys[slots[j.rng.IntN(len(slots))]]
	}
	slices.Sort(sample[:])
	for i := 0; i+commonInSample <= len(sample); i++ {
		if sample[i] != sample[i+commonInSample-1] || i > 0 && sample[i] == sample[i-1] {
			continue
		}
		size := 0
		for at, slot := range slots {
			if keys[slot] == sample[i] {
				slots[at], slots[size] = slots[size], slot
				size++
			}
		}
		classes, slots = append(classes, slots[:size]), slots[size:]
	}
	if len(slots) > 0 {
		classes = append(classes, slots)
	}
	return classes
}

// appendNearRuns sorts slots by a condition's keys and cuts them into runs, each
// as long as its ends stay near. Neighbouring runs that are small share a class.
func appendNearRuns(ctx context.Context, classes [][]uint32, slots []uint32, c *space.Condition) [][]uint32 {
	type keyed struct {
		key  int64
		slot uint32
	}
	sorted := make([]keyed, len(slots))
	for i, slot := range slots {
		sorted[i] = keyed{c.Keys[slot], slot}
	}
	if space.Sort(ctx, sorted, func(a, b keyed) bool { return a.key < b.key }) != nil {
		return classes
	}
	classStart, runStart := 0, 0
	for i := range sorted {
		slots[i] = sorted[i].slot
		if c.TooFar(sorted[runStart].key, sorted[i].key) {
			runStart = i
		}
		if i-classStart >= smallClass && runStart > classStart {
			classes, classStart = append(classes, slots[classStart:runStart]), runStart
		}
	}
	return append(classes, slots[classStart:])
}
