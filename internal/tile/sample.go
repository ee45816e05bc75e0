package tile

import (
	"math"
	"slices"
)

// A sample is the points whose random priority is at most a limit, which halves whenever they
// are too many. So it needs no count in advance, and samples merge into a sample of the whole.
type sample struct {
	limit   uint64
	most    int
	members []sampled
}

type sampled struct {
	priority uint64
	coords   string
}

// newSample returns a sample of up to most points, or as many as fit in room.
func newSample(most int, room int64, dim int) *sample {
	const overhead, least = 64, 16
	return &sample{limit: math.MaxUint64, most: int(max(min(int64(most), room/int64(8*dim+overhead)), least))}
}

func (s *sample) offer(priority uint64, coords []byte) {
	if priority > s.limit {
		return
	}
	s.members = append(s.members, sampled{priority, string(coords)})
	for len(s.members) > s.most {
		s.lower(s.limit / 2)
	}
}

func (s *sample) lower(limit uint64) {
	s.limit = min(s.limit, limit)
	s.members = slices.DeleteFunc(s.members, func(m sampled) bool { return m.priority > s.limit })
}

// priorityOf looks random, but is the same for a row at every try. It is SplitMix64's mixing.
func priorityOf(file, row int64) uint64 {
	x := (uint64(file)<<40 + uint64(row)) * 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
