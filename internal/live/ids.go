package live

import (
	"hash/maphash"
	"strings"

	"github.com/cpdb/cpdb/internal/grid"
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

// ids maps ids to dense slots and back.
type ids struct {
	idList
	open          *strings.Builder // the last chunk, which never outgrows its first allocation
	used, garbage int              // bytes in the chunks, and those of them that no slot refers to
	hashSeed      maphash.Seed
	table         *grid.Table
}

func newIDs(capacity int) ids {
	return ids{
		idList:   idList{idRefs: make([]idRef, 0, capacity)},
		open:     new(strings.Builder),
		hashSeed: maphash.MakeSeed(),
		table:    grid.NewTable(capacity),
	}
}

func (d *ids) hash(id string) uint32 { return uint32(maphash.String(d.hashSeed, id)) }

// reserve returns where an id of the given length will be once it has been
// written to the open chunk.
func (d *ids) reserve(length int) idRef {
	if d.open.Len()+length > min(d.open.Cap(), chunkSize) {
		d.open = new(strings.Builder)
		d.open.Grow(min(max(d.used, firstChunkSize), chunkSize))
		d.chunks = append(d.chunks, "")
	}
	d.used += length
	return idRef{uint32(len(d.chunks) - 1), uint16(d.open.Len()), uint16(length)}
}

func (d *ids) appendID(id string) idRef {
	r := d.reserve(len(id))
	d.open.WriteString(id)
	d.chunks[r.chunk] = d.open.String()
	return r
}

// add gives a new id the next slot.
func (d *ids) add(id string, hash uint32) uint32 {
	slot := uint32(len(d.idRefs))
	d.idRefs = append(withRoom(d.idRefs, 1), d.appendID(id))
	d.table.Add(hash, slot)
	return slot
}

// load gives an id the next slot, but leaves it to indexLoaded to make it findable.
func (d *ids) load(id []byte) {
	r := d.reserve(len(id))
	d.open.Write(id)
	d.chunks[r.chunk] = d.open.String()
	d.idRefs = append(d.idRefs, r)
}

// indexLoaded fills the empty table, and returns an id that is in two slots, if any.
func (d *ids) indexLoaded() (repeated string, found bool) {
	d.table.AddAll(d.Len(), func(i int) (hash, slot uint32) { return d.hash(d.ID(i)), uint32(i) })
	for a, b := range d.table.Collisions() {
		if id := d.ID(int(a)); id == d.ID(int(b)) {
			return id, true
		}
	}
	return "", false
}

// remove forgets the id in a slot, and moves the last one there.
func (d *ids) remove(slot, hash uint32) {
	d.table.Remove(hash, slot)
	d.garbage += int(d.idRefs[slot].length)
	last := d.Len() - 1
	if int(slot) != last {
		lastHash := d.hash(d.ID(last))
		d.table.Remove(lastHash, uint32(last))
		d.table.Add(lastHash, slot)
		d.idRefs[slot] = d.idRefs[last]
	}
	d.idRefs = shrunk(d.idRefs[:last])
}

// idsAreMostlyGarbage reports whether compactIDs would free most of the chunks.
func (d *ids) idsAreMostlyGarbage() bool { return d.garbage > d.used/2+chunkSize }

// compactIDs copies the ids in use to new chunks, which changes every idRef.
func (d *ids) compactIDs() {
	old := d.idList
	d.chunks, d.open, d.used, d.garbage = nil, new(strings.Builder), 0, 0
	for slot := range d.idRefs {
		d.idRefs[slot] = d.appendID(old.ID(slot))
	}
}
