package index

import "github.com/cpdb/cpdb/internal/space"

// A Batch is a list of puts and deletes for [Tracker.Apply]. The zero value is
// an empty batch. A Batch is not safe for concurrent changes.
type Batch struct {
	writes []write
	coords []float64 // of the puts, end to end
}

type write struct {
	id       string
	isDelete bool
	from, to int // where in the batch's coords a put's lie
}

// Put adds the insert or move of a point. It copies coords.
func (b *Batch) Put(id string, coords []float64) {
	from := len(b.coords)
	b.coords = append(b.coords, coords...)
	b.writes = append(b.writes, write{id: id, from: from, to: len(b.coords)})
}

// Delete adds the removal of the point with the given id, if there is one by then.
func (b *Batch) Delete(id string) { b.writes = append(b.writes, write{id: id, isDelete: true}) }

// Len returns the number of puts and deletes.
func (b *Batch) Len() int { return len(b.writes) }

// Reset empties the batch and keeps its memory.
func (b *Batch) Reset() {
	clear(b.writes)
	b.writes, b.coords = b.writes[:0], b.coords[:0]
}

// Apply carries out a batch's writes in order: all of them or, after an error,
// none. It neither changes nor keeps the batch.
//
// A batch that writes half as many points as there are, or more, is indexed in
// bulk. That is the fastest way to load a tracker, or to move all its points.
func (t *Tracker) Apply(b *Batch) error {
	if b == nil {
		return space.Invalidf("the batch is nil")
	}
	sp, err := t.checkBatch(b)
	if err != nil || sp == nil { // With no space there are no points, and only deletes.
		return err
	}
	t.fixSpace(sp)
	t.set.Begin(b.Len())
	for _, w := range b.writes {
		if w.isDelete {
			t.set.Delete(w.id)
		} else {
			t.set.Put(w.id, b.coords[w.from:w.to])
		}
	}
	t.set.End()
	return nil
}

// checkBatch returns the space that holds after a batch, which may be nil.
func (t *Tracker) checkBatch(b *Batch) (sp *space.Space, err error) {
	sp = t.space
	for _, w := range b.writes {
		if w.isDelete {
			err = space.CheckID(w.id)
		} else {
			sp, err = t.checkPut(sp, w.id, b.coords[w.from:w.to])
		}
		if err != nil {
			return nil, err
		}
	}
	return sp, t.checkRoom(b.Len())
}
