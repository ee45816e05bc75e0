// Package grow moves large arrays to larger ones without a long pause.
//
// Copying an array is quick. What takes long is the first touch of each page of
// the new one, so a goroutine does that while the old one is filling up.
package grow

const (
	// minPrepared is the least limit that is worth a goroutine.
	minPrepared = 1 << 16
	smallArray  = 1 << 13
)

// A Spare is the next array of something that grows. The zero value has none yet.
type Spare[T any] struct{ ready chan []T }

// Due reports whether it is time for Prepare: used is within a thirty-second of the
// limit at which the next array is needed.
func (s *Spare[T]) Due(used, limit int) bool {
	return limit-used < limit/32 && s.ready == nil && limit >= minPrepared
}

// Prepare starts to make an array of the given size, and to touch its first elements.
func (s *Spare[T]) Prepare(size, touched int) {
	ready := make(chan []T, 1)
	s.ready = ready
	go func() {
		array := make([]T, size)
		clear(array[:touched])
		ready <- array
	}()
}

// Take returns size zeros. They are the spare if one of that size was prepared.
func (s *Spare[T]) Take(size int) []T {
	if s.ready != nil {
		array := <-s.ready
		s.ready = nil
		if len(array) == size {
			return array
		}
	}
	return make([]T, size)
}

// Append is append for a slice whose spare this is. It grows by half, where
// append's quarter would have each element copied five times on average, and
// by more while it is so small that the room does not matter.
func (s *Spare[T]) Append(slice []T, items ...T) []T {
	next := cap(slice) + cap(slice)/2 + 8*len(items)
	if cap(slice) < smallArray {
		next += 3 * cap(slice) / 2
	}
	switch {
	case len(items) > cap(slice)-len(slice):
		slice = append(s.Take(next)[:0], slice...)
	case s.Due(len(slice), cap(slice)):
		s.Prepare(next, cap(slice))
	}
	return append(slice, items...)
}
