package store

import (
	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/internal/space"
)

// points is the index, with what else the database knows about each slot.
type points struct {
	space     *space.Space
	set       *live.Set
	refs      perSlot[dbfile.Ref]
	deadlines deadlines
	excerpts  []*excerpts // those that are attached
	dirty     []parts     // by block: what has changed since the last checkpoint
	encoding  *encoding   // nil unless a capture is under way
}

// parts is a set of the two values that a block is stored as.
type parts uint8

const (
	idsPart parts = 1 << iota
	rowsPart
	bothParts = idsPart | rowsPart
)

func newPoints(sp *space.Space, kind live.Kind) *points {
	return &points{space: sp, set: live.New(sp, kind)}
}

// loadPoints reads the points of a file.
func loadPoints(file *dbfile.File) (*points, error) {
	meta := file.Meta()
	sp, err := spaceOf(meta.Dim, meta.Metric)
	if err != nil {
		return nil, dbfile.Corruptf("the metadata is illegal: %v", err)
	}
	p, loader, first := &points{space: sp}, live.NewLoader(sp, meta.Grid, meta.Points), 0
	err = file.ReadBlocks(func(b *dbfile.Block) error {
		if i := sp.FirstIllegal(b.Coords); i >= 0 {
			return dbfile.Corruptf("point %.80q is illegal: %v", b.IDs[i], sp.Check(b.At(i)))
		}
		for i, id := range b.IDs {
			loader.Add(id, b.At(i))
		}
		for i, at := range b.Expires {
			p.deadlines.set(first+i, at)
		}
		for i, ref := range b.Refs {
			p.refs.swap(first+i, ref)
		}
		first += len(b.IDs)
		return nil
	})
	if err != nil {
		return nil, err
	}
	p.set, err = loader.Finish()
	if err != nil {
		return nil, dbfile.Corruptf("%v", err)
	}
	return p, nil
}

// put inserts or replaces a point, and returns the ref that it had.
func (p *points) put(id string, coords []float64, expires int64, ref dbfile.Ref, data []byte) dbfile.Ref {
	p.beforeWrite(id)
	end := p.set.Len()
	slot := p.set.Put(id, coords)
	if slot == end {
		p.markDirty(slot, bothParts)
	} else {
		p.markDirty(slot, rowsPart)
	}
	p.deadlines.set(slot, expires)
	for _, e := range p.excerpts {
		e.put(slot, data)
	}
	return p.refs.swap(slot, ref)
}

// move gives a point new coordinates, if there is such a point.
func (p *points) move(id string, coords []float64) bool {
	slot, ok := p.set.Slot(id)
	if ok {
		p.beforeWrite(id)
		p.set.Put(id, coords)
		p.markDirty(slot, rowsPart)
	}
	return ok
}

// remove removes a point, if there is one, and returns the ref that it had.
func (p *points) remove(id string) dbfile.Ref {
	p.beforeWrite(id)
	slot, ok := p.set.Delete(id)
	if !ok {
		return 0
	}
	last := p.set.Len()
	p.markDirty(slot, bothParts)
	p.markDirty(last, bothParts)
	p.deadlines.set(slot, 0)
	for _, e := range p.excerpts {
		e.remove(slot, last)
	}
	removed := p.refs.swap(slot, 0)
	if slot != last { // The set has moved its last point into the gap.
		p.deadlines.move(last, slot)
		p.refs.swap(slot, p.refs.swap(last, 0))
	}
	return removed
}

func (p *points) markDirty(slot int, changed parts) {
	block := slot / dbfile.BlockSlots
	for block >= len(p.dirty) {
		p.dirty = append(p.dirty, 0)
	}
	p.dirty[block] |= changed
}

// inTheWay returns the nearest point within eps of at but for id, or the zero value.
func (p *points) inTheWay(id string, at []float64, eps float64) Neighbor {
	return Neighbor(p.set.NearestOther(id, at, eps))
}
