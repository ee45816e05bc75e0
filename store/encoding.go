package store

import (
	"slices"
	"sync"

	"github.com/cpdb/cpdb/internal/dbfile"
)

// An encoding is the blocks that were dirty at one commit, on their way to their
// stored form. A later write to one that is still pending encodes it first, so
// every block comes out as it was at that commit.
type encoding struct {
	pending   []parts  // by block
	ids, rows [][]byte // by block

	scratchIDs  []string
	scratchRows dbfile.Rows
}

func (p *points) beginEncoding() {
	n := min(len(p.dirty), dbfile.Blocks(p.set.Len()))
	p.encoding = &encoding{pending: slices.Clone(p.dirty[:n]), ids: make([][]byte, n), rows: make([][]byte, n)}
}

// finishEncoding may be given a read lock: no other reader looks at the encoding.
func (p *points) finishEncoding(lock sync.Locker) (ids, rows []dbfile.Value) {
	const blocksAtOnce = 16
	e := p.encoding
	for first := 0; first < len(e.pending); first += blocksAtOnce {
		lock.Lock()
		for block := first; block < first+blocksAtOnce; block++ {
			p.encodePending(block)
		}
		lock.Unlock()
	}
	lock.Lock()
	p.encoding = nil
	lock.Unlock()
	return valuesOf(e.ids), valuesOf(e.rows)
}

func valuesOf(byBlock [][]byte) (values []dbfile.Value) {
	for block, body := range byBlock {
		if body != nil {
			values = append(values, dbfile.Value{Key: uint64(block), Body: body})
		}
	}
	return values
}

// beforeWrite encodes the blocks that a write to id could change: its own, and
// the last, which gains or loses a slot.
func (p *points) beforeWrite(id string) {
	if p.encoding == nil {
		return
	}
	if slot, ok := p.set.Slot(id); ok {
		p.encodePending(slot / dbfile.BlockSlots)
	}
	p.encodePending(max(p.set.Len()-1, 0) / dbfile.BlockSlots)
}

func (p *points) encodePending(block int) {
	e := p.encoding
	if block >= len(e.pending) {
		return
	}
	first := block * dbfile.BlockSlots
	end := min(first+dbfile.BlockSlots, p.set.Len())
	if e.pending[block]&idsPart != 0 {
		e.scratchIDs = e.scratchIDs[:0]
		for slot := first; slot < end; slot++ {
			e.scratchIDs = append(e.scratchIDs, p.set.ID(slot))
		}
		e.ids[block] = dbfile.EncodeIDs(e.scratchIDs)
	}
	if e.pending[block]&rowsPart != 0 {
		p.fillRows(&e.scratchRows, first, end)
		e.rows[block] = e.scratchRows.Encode()
	}
	e.pending[block] = 0
}

// fillRows sets rows to the slots of one block.
func (p *points) fillRows(rows *dbfile.Rows, first, end int) {
	block := first / dbfile.BlockSlots
	*rows = dbfile.Rows{
		Dim: p.space.Dim, Coords: rows.Coords[:0],
		Expires: p.deadlines.at.first(block, end-first), Refs: p.refs.first(block, end-first),
	}
	for slot := first; slot < end; slot++ {
		rows.Coords = append(rows.Coords, p.set.Coords(slot)...)
	}
}
