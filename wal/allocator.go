package wal

import "slices"

// An allocator knows which parts of the file hold records that are still needed.
// Records go to the lowest gap that fits them, so the file stays at about what
// is appended between three checkpoints, and no write waits for one.
type allocator struct {
	extents []extent // by offset
}

// An extent is a stretch of records that are freed together.
type extent struct {
	start, end int64
	last       uint64 // the greatest seq in it
	// closed stops an extent from growing. Else under steady appends its last
	// record would always be newer than the checkpoint.
	closed bool
}

// take finds room for size bytes of records, of which the newest is last.
func (a *allocator) take(size int64, last uint64) (at int64) {
	at = recordsAt
	i := 0
	for ; i < len(a.extents) && a.extents[i].start-at < size; i++ {
		at = a.extents[i].end
	}
	if i > 0 && !a.extents[i-1].closed {
		a.extents[i-1].end, a.extents[i-1].last = at+size, last
	} else {
		a.extents = slices.Insert(a.extents, i, extent{start: at, end: at + size, last: last})
	}
	return at
}

// release frees the extents that hold nothing after seq, and closes the others.
func (a *allocator) release(seq uint64) {
	a.extents = slices.DeleteFunc(a.extents, func(e extent) bool { return e.last <= seq })
	for i := range a.extents {
		a.extents[i].closed = true
	}
}

// end returns the offset past which nothing is needed.
func (a *allocator) end() int64 {
	if len(a.extents) == 0 {
		return recordsAt
	}
	return a.extents[len(a.extents)-1].end
}
