package dbfile

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"iter"
	"slices"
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
		zigzag := d.uvarint()
		ref += Ref(zigzag>>1 ^ -(zigzag & 1))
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

// packWithout returns a copy of pack that lacks the dead payloads, given in order.
func packWithout(pack []byte, dead []Ref) []byte {
	var kept []byte
	var previous Ref
	for ref, data := range payloads(pack) {
		if _, isDead := slices.BinarySearch(dead, ref); !isDead {
			kept, previous = appendPayload(kept, previous, ref, data), ref
		}
	}
	return kept
}

// splitRefs splits ordered refs into those up to and including key, and the rest.
func splitRefs(refs []Ref, key uint64) (upTo, rest []Ref) {
	n, _ := slices.BinarySearch(refs, Ref(key+1))
	return refs[:n], refs[n:]
}

// packsWithout returns packs without the dead payloads, leaving its input unchanged.
func packsWithout(packs []Value, dead []Ref) []Value {
	kept := make([]Value, 0, len(packs))
	for _, pack := range packs {
		var inPack []Ref
		inPack, dead = splitRefs(dead, pack.Key)
		if len(inPack) > 0 {
			pack.Body = packWithout(pack.Body, inPack)
		}
		if len(pack.Body) > 0 {
			kept = append(kept, pack)
		}
	}
	return kept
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
func (p *Packs) Forget(last Ref) {
	p.list = slices.Clone(p.list[p.search(last+1):])
}

// Purge drops the dead payloads, given in order.
func (p *Packs) Purge(dead []Ref) {
	p.list, p.open = packsWithout(p.list, dead), false
}

// search returns the index of the only pack that can hold ref.
func (p *Packs) search(ref Ref) int {
	i, _ := slices.BinarySearchFunc(p.list, uint64(ref), func(v Value, key uint64) int { return cmp.Compare(v.Key, key) })
	return i
}

// Read sets data[i] to a copy of payload refs[i], unless that ref is 0. It
// looks in p and then in f, which is nil for a database with no file.
func (p *Packs) Read(f *File, refs []Ref, data [][]byte) error {
	missing, err := fill(refs, data, func(ref Ref) ([]byte, error) {
		if i := p.search(ref); i < len(p.list) {
			return p.list[i].Body, nil
		}
		return nil, nil
	})
	if missing != 0 && f != nil {
		err = f.view(func(t *txn) (err error) {
			missing, err = fill(refs, data, t.packOf)
			return err
		})
	}
	if missing != 0 && err == nil {
		return Corruptf("payload %d is missing", missing)
	}
	return err
}

// fill copies into the empty places of data the payloads that it can find, and
// returns a ref that it could not. Ascending refs share one pass over a pack.
func fill(refs []Ref, data [][]byte, packOf func(Ref) ([]byte, error)) (missing Ref, err error) {
	var r packReader
	for i, ref := range refs {
		if ref == 0 || data[i] != nil {
			continue
		}
		if !r.seek(ref) {
			pack, err := packOf(ref)
			if err != nil {
				return 0, err
			}
			r = readPack(pack)
			if !r.seek(ref) {
				missing = ref
				continue
			}
		}
		data[i] = bytes.Clone(r.data)
	}
	return missing, nil
}

// packOf returns the only stored pack that can hold ref, if there is one.
func (t *txn) packOf(ref Ref) ([]byte, error) {
	key, raw := t.bolt(dataBucket).Cursor().Seek(encodeKey(uint64(ref)))
	if key == nil {
		return nil, nil
	}
	v, err := dataBucket.verify(key, raw)
	return v.Body, err
}

// ReadRefs calls visit with the ref of every stored payload, in order.
func (f *File) ReadRefs(visit func(Ref)) error {
	return f.viewChecked(func(t *txn) error {
		return t.scan(dataBucket).each(func(pack Value) error {
			for ref := range payloads(pack.Body) {
				visit(ref)
			}
			return nil
		})
	})
}
