package store

import "slices"

// deadlines is a heap of the points that expire, soonest first.
type deadlines struct {
	heap  []deadline
	place perSlot[int32] // by slot: its index in heap, plus one
	at    perSlot[int64] // by slot: its time, or 0
}

type deadline struct {
	at   int64
	slot int
}

// shrink gives back the memory of points that no longer expire.
func (d *deadlines) shrink() {
	if len(d.heap) < cap(d.heap)/2 {
		d.heap = slices.Clone(d.heap)
	}
	d.place.shrink()
	d.at.shrink()
}

// next returns the soonest time, or 0.
func (d *deadlines) next() int64 {
	if len(d.heap) == 0 {
		return 0
	}
	return d.heap[0].at
}

// countDue counts the times up to now, from index i of the heap down.
func (d *deadlines) countDue(now int64, i int) int {
	if i >= len(d.heap) || d.heap[i].at > now {
		return 0
	}
	return 1 + d.countDue(now, 2*i+1) + d.countDue(now, 2*i+2)
}

// set gives a slot a time, or with 0 takes it away.
func (d *deadlines) set(slot int, at int64) {
	if d.at.swap(slot, at) == at {
		return
	}
	i := int(d.place.get(slot)) - 1
	switch {
	case at != 0 && i < 0:
		d.heap = append(d.heap, deadline{})
		d.sift(len(d.heap)-1, deadline{at, slot})
	case at != 0:
		d.sift(i, deadline{at, slot})
	case i >= 0:
		d.place.swap(slot, 0)
		last := d.heap[len(d.heap)-1]
		d.heap = d.heap[:len(d.heap)-1]
		if i < len(d.heap) {
			d.sift(i, last)
		}
	}
}

// move hands the time of one slot, if it has one, to another that has none.
func (d *deadlines) move(from, to int) {
	if place := d.place.swap(from, 0); place != 0 {
		d.store(int(place-1), deadline{d.heap[place-1].at, to})
		d.at.swap(to, d.at.swap(from, 0))
	}
}

// sift puts e where it belongs, given a hole at index i.
func (d *deadlines) sift(i int, e deadline) {
	for parent := (i - 1) / 2; i > 0 && e.at < d.heap[parent].at; i, parent = parent, (parent-1)/2 {
		d.store(i, d.heap[parent])
	}
	for child := 2*i + 1; child < len(d.heap); i, child = child, 2*child+1 {
		if child+1 < len(d.heap) && d.heap[child+1].at < d.heap[child].at {
			child++
		}
		if e.at <= d.heap[child].at {
			break
		}
		d.store(i, d.heap[child])
	}
	d.store(i, e)
}

func (d *deadlines) store(i int, e deadline) {
	d.heap[i] = e
	d.place.swap(e.slot, int32(i+1))
}
