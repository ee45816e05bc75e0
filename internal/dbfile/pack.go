package dbfile

import (
	"bytes"
	"encoding/binary"
	"iter"
	"slices"
	"sort"
)

// A Ref names a payload, the Data of one put. Refs count up from 1 and are
// never reused, and a payload never changes, so a ref finds the right bytes or
// nothing. 0 means no Data.
type Ref uint64

// Payloads are stored in packs: runs of (ref, payload) in ref order, keyed by
// the last ref they were created with. Two packs of packBytes fill four pages.
const packBytes = 8150

// appendRefs writes each ref as its zigzag difference from the one before.
func appendRefs(b []byte, refs []Ref) []byte {
	var previous Ref
	for _, ref := range refs {
		b, previous = binary.AppendVarint(b, int64(ref-previous)), ref
	}
	return b
}

func (d *decoder) refs(dst []Ref, n int) []Ref {
	var ref Ref
	for range n {
		ref += Ref(d.varint())
		dst = append(dst, ref)
	}
	return dst
}

func appendPayload(pack []byte, previous, ref Ref, data []byte) []byte {
	return appendSized(binary.AppendUvarint(pack, uint64(ref-previous)), data)
}

// A packReader steps through a pack. A malformed entry ends it early, which
// shows as a missing payload.
type packReader struct {
	decoder
	ref  Ref
	data []byte
}

func readPack(pack []byte) packReader { return packReader{decoder: decoder{rest: pack}} }

func (r *packReader) next() bool {
	if !r.more() {
		return false
	}
	ref, data := r.ref+Ref(r.uvarint()), r.sized()
	if r.bad {
		return false
	}
	r.ref, r.data = ref, data
	return true
}

// seek advances to ref and reports whether the pack has it.
func (r *packReader) seek(ref Ref) bool {
	for r.ref < ref {
		if !r.next() {
			return false
		}
	}
	return r.ref == ref
}

// payloads yields what a pack holds.
func payloads(pack []byte) iter.Seq2[Ref, []byte] {
	return func(yield func(Ref, []byte) bool) {
		for r := readPack(pack); r.next(); {
			if !yield(r.ref, r.data) {
				return
			}
		}
	}
}

// payloadsWithout yields what a pack holds but the dead payloads, given in order.
func payloadsWithout(pack []byte, dead []Ref) iter.Seq2[Ref, []byte] {
	return func(yield func(Ref, []byte) bool) {
		for ref, data := range payloads(pack) {
			if _, isDead := slices.BinarySearch(dead, ref); !isDead && !yield(ref, data) {
				return
			}
		}
	}
}

// splitRefs splits ordered refs into those up to and including key, and the rest.
func splitRefs(refs []Ref, key uint64) (upTo, rest []Ref) {
	n := sort.Search(len(refs), func(i int) bool { return uint64(refs[i]) > key })
	return refs[:n], refs[n:]
}

// packsWithout returns packs without the dead payloads, given in order. It leaves
// its input unchanged, and shares with it the full packs that have lost nothing.
func packsWithout(packs []Value, dead []Ref) []Value {
	var kept Packs
	for _, pack := range packs {
		var inPack []Ref
		inPack, dead = splitRefs(dead, pack.Key)
		if len(inPack) == 0 && len(pack.Body) >= packBytes/2 {
			kept.list, kept.open = append(kept.list, pack), false
			continue
		}
		for ref, data := range payloadsWithout(pack.Body, inPack) {
			kept.Add(ref, data)
		}
	}
	return kept.list
}

// packsAfter returns the packs whose keys are above last.
func packsAfter(packs []Value, last Ref) []Value {
	return packs[sort.Search(len(packs), func(i int) bool { return packs[i].Key > uint64(last) }):]
}

// Packs holds in memory the payloads that the file does not have yet.
type Packs struct {
	list []Value
	open bool // whether the last pack may still grow
}

// Add copies in a payload whose ref is above all earlier ones.
func (p *Packs) Add(ref Ref, data []byte) {
	size := len(data) + 2*binary.MaxVarintLen32
	if !p.open || len(p.list[len(p.list)-1].Body)+size > packBytes {
		p.list = append(p.list, Value{Body: make([]byte, 0, max(size, packBytes)+checksumBytes)})
		p.open = true
	}
	pack := &p.list[len(p.list)-1]
	pack.Key, pack.Body = uint64(ref), appendPayload(pack.Body, Ref(pack.Key), ref, data)
}

// Freeze returns the packs so far. Later calls on p leave them unchanged.
func (p *Packs) Freeze() []Value {
	p.open = false
	return slices.Clone(p.list)
}

// Forget drops the frozen packs whose refs are at most last.
func (p *Packs) Forget(last Ref) { p.list = slices.Clone(packsAfter(p.list, last)) }

// Swept returns c's packs without its dead payloads.
func (c *Checkpoint) Swept() Packs { return Packs{list: packsWithout(c.Packs, c.Dead)} }

// Prepend puts before the packs of p others, whose refs are all lower.
func (p *Packs) Prepend(earlier Packs) { p.list = slices.Concat(earlier.list, p.list) }

// Bytes returns the size of the packs.
func (p *Packs) Bytes() (bytes int64) {
	for _, pack := range p.list {
		bytes += int64(len(pack.Body))
	}
	return bytes
}

// Find sets data[i] to payload refs[i], if p has it. The caller must not change
// those bytes, and p never does.
func (p *Packs) Find(refs []Ref, data [][]byte) {
	_ = find(refs, data, func(b []byte) []byte { return b }, func(ref Ref) ([]byte, error) { // This cannot fail.
		if packs := packsAfter(p.list, ref-1); len(packs) > 0 {
			return packs[0].Body, nil
		}
		return nil, nil
	})
}

// ReadPayloads sets each data[i] that is nil to a copy of payload refs[i], unless
// that ref is 0.
func (f *File) ReadPayloads(refs []Ref, data [][]byte) error {
	err := f.view(func(t *txn) error {
		return find(refs, data, bytes.Clone, func(ref Ref) ([]byte, error) {
			key, raw := t.packOf(ref)
			if raw == nil {
				return nil, nil
			}
			pack, err := dataBucket.verify(encodeKey(key), raw)
			return pack.Body, err
		})
	})
	for i, ref := range refs {
		if err == nil && ref != 0 && data[i] == nil {
			return Corruptf("payload %d is missing", ref)
		}
	}
	return err
}

// find fills the empty places of data with what keep makes of the payloads that
// it finds. Ascending refs share one pass over a pack.
func find(refs []Ref, data [][]byte, keep func([]byte) []byte, packOf func(Ref) ([]byte, error)) error {
	var r packReader
	for i, ref := range refs {
		if ref == 0 || data[i] != nil {
			continue
		}
		if !r.seek(ref) {
			pack, err := packOf(ref)
			if err != nil {
				return err
			}
			r = readPack(pack)
			if !r.seek(ref) {
				continue
			}
		}
		data[i] = keep(r.data)
	}
	return nil
}

// packOf returns the only stored pack that can hold ref, unverified, or nil.
func (t *txn) packOf(ref Ref) (key uint64, raw []byte) {
	for key, raw := range t.from(dataBucket, uint64(ref)) {
		return key, raw
	}
	return 0, nil
}

// ReadRefs calls visit, in order, with the ref of every stored payload that is
// not garbage.
func (f *File) ReadRefs(visit func(Ref)) error {
	return f.viewChecked(func(t *txn) error {
		return t.eachPayload(nil, func(ref Ref, _ []byte) error {
			visit(ref)
			return nil
		})
	})
}
