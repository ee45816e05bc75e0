package live

import (
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/grow"
)

const (
	firstChunkSize = 2 << 10
	chunkSize      = 64 << 10
)

// idList gives each slot its id. Ids lie end to end in immutable chunks, so the
// collector has next to nothing to trace, and an id that is handed out keeps
// only its own chunk alive.
type idList struct {
	chunks []string
	idRefs []idRef // by slot
}

// An idRef says where in the chunks an id lies.
type idRef struct {
	chunk          uint32
	offset, length uint16
}

// ID returns the id in a slot.
func (n *idList) ID(slot int) string { return n.text(n.idRefs[slot]) }

func (n *idList) text(r idRef) string { return n.chunks[r.chunk][r.offset:][:r.length] }

// A treeKey stands for a point in a tree: its slot, and where its id lies,
// which spares a search one cache miss for each result.
type treeKey struct {
	slot uint32
	id   idRef
}

func (n *idList) treeKey(slot uint32) treeKey { return treeKey{slot, n.idRefs[slot]} }

// Len returns the number of points.
func (n *idList) Len() int { return len(n.idRefs) }

func (n *idList) less(a, b int) bool { return n.ID(a) < n.ID(b) }

// An idStore is an idList that changes. The same changes give a store and its
// clone the same idRefs, so one tree suits both.
type idStore struct {
	idList
	spareRefs     grow.Spare[idRef]
	open          *strings.Builder // the last chunk, which never outgrows its first allocation
	openSize      int
	used, garbage int // bytes in the chunks, and those of them that no slot refers to
}

func newIDStore(capacity int) idStore {
	return idStore{idList: idList{idRefs: make([]idRef, 0, capacity)}, open: new(strings.Builder)}
}

// cloneChunks returns a clone that has yet to be given its idRefs.
func (d *idStore) cloneChunks() idStore {
	clone := idStore{idList: idList{chunks: slices.Clone(d.chunks)}, used: d.used, garbage: d.garbage}
	clone.openChunk(d.openSize)
	clone.open.WriteString(d.open.String())
	return clone
}

func (d *idStore) openChunk(size int) {
	d.open, d.openSize = new(strings.Builder), size
	d.open.Grow(size)
}

// reserve returns where an id of the given length will be once it has been
// written to the open chunk.
func (d *idStore) reserve(length int) idRef {
	if d.open.Len()+length > d.openSize {
		d.openChunk(min(max(d.used, firstChunkSize), chunkSize))
		d.chunks = append(d.chunks, "")
	}
	d.used += length
	return idRef{uint32(len(d.chunks) - 1), uint16(d.open.Len()), uint16(length)}
}

func (d *idStore) appendID(id string) idRef {
	r := d.reserve(len(id))
	d.open.WriteString(id)
	d.chunks[r.chunk] = d.open.String()
	return r
}

// addID gives an id the next slot.
func (d *idStore) addID(id string) { d.idRefs = d.spareRefs.Append(d.idRefs, d.appendID(id)) }

// loadID is addID for bytes.
func (d *idStore) loadID(id []byte) {
	r := d.reserve(len(id))
	d.open.Write(id)
	d.chunks[r.chunk] = d.open.String()
	d.idRefs = append(d.idRefs, r)
}

// removeID forgets the id in a slot, and moves the last one there.
func (d *idStore) removeID(slot uint32) {
	last := d.Len() - 1
	d.garbage += int(d.idRefs[slot].length)
	d.idRefs[slot] = d.idRefs[last]
	d.idRefs = shrunk(d.idRefs[:last])
}

// idsAreMostlyGarbage reports whether compactIDs would free most of the chunks.
func (d *idStore) idsAreMostlyGarbage() bool { return d.garbage > d.used/2+chunkSize }

// compactIDs copies the ids in use to new chunks, which changes every idRef.
func (d *idStore) compactIDs() {
	old := d.idList
	*d = idStore{idList: idList{idRefs: old.idRefs}, open: new(strings.Builder)}
	for slot := range d.idRefs {
		d.idRefs[slot] = d.appendID(old.ID(slot))
	}
}
