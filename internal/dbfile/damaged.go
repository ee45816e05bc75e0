package dbfile

import (
	"cmp"
	"errors"
	"maps"
	"os"
	"slices"
)

// A DamagedFile reads what it can of a damaged file, and changes nothing. It follows
// the page tree as far as that goes, and searches the file for the rest, which
// it knows by their checksums.
type DamagedFile struct {
	Meta   Meta
	Damage []error // what has been found wrong so far

	close func() error
	file  *os.File
	tree  *walker // nil if the metadata had to be searched for
	roots map[string][]byte
	free  *walker // has the pages known to be out of date
}

// OpenDamaged opens a file in which some copy of the metadata can be found.
func OpenDamaged(path string) (*DamagedFile, error) {
	f := &DamagedFile{free: new(walker)}
	locked, err := lock(path, reading)
	if info, statErr := os.Stat(path); errors.Is(err, ErrCorrupt) && statErr == nil && info.Mode().IsRegular() {
		// Nobody can open such a file for writing, so it needs no lock.
		f.file, err = os.Open(path)
		f.close = f.file.Close
	} else if err == nil {
		f.file, f.close = locked.os, locked.release
	}
	if err != nil {
		return nil, err
	}
	if err := f.followMeta(); err != nil {
		if errors.Is(err, ErrVersion) || !f.searchMeta() {
			return nil, errors.Join(err, f.Close())
		}
		f.note(err)
	}
	return f, nil
}

func (f *DamagedFile) followMeta() error {
	tree, err := newWalker(f.file)
	if err != nil {
		return err
	}
	free := *tree
	free.seen = maps.Clone(tree.seen)
	f.note(tree.checkLength())
	f.note(tree.badMeta)
	meta, roots, err := tree.findMeta()
	if meta == nil {
		return err
	}
	f.note(err)
	f.Meta, f.tree, f.roots = *meta, tree, roots
	if free.free() == nil {
		f.free = &free
	}
	return nil
}

func (f *DamagedFile) searchMeta() (found bool) {
	f.search(metaBucket, func(v Value) {
		if m, err := decodeMeta(v.Body); err == nil && (!found || cmp.Or(cmp.Compare(m.Seq, f.Meta.Seq), cmp.Compare(m.Written, f.Meta.Written)) > 0) {
			f.Meta, found = m, true
		}
	})
	return found
}

// Close releases the file.
func (f *DamagedFile) Close() error { return f.close() }

func (f *DamagedFile) note(err error) {
	if err != nil {
		f.Damage = append(f.Damage, err)
	}
}

// each visits the sound values of a bucket, perhaps more than once. If the tree
// is damaged, some may be out of date. It works once for each bucket.
func (f *DamagedFile) each(bk bucket, visit func(Value)) {
	if f.tree != nil {
		known, digest := len(f.Damage), f.Meta.digests[bk]
		f.note(f.tree.walkBucket(bk, f.roots, func(key, raw []byte) {
			v, err := bk.verify(key, raw)
			f.note(err)
			if err == nil {
				digest -= storedChecksum(raw)
				visit(v)
			}
		}))
		if digest == 0 {
			return
		}
		if len(f.Damage) == known {
			f.note(bk.digestError())
		}
	}
	f.search(bk, visit)
}

// search visits the sound values of a bucket in every leaf not known to be free.
func (f *DamagedFile) search(bk bucket, visit func(Value)) {
	info, err := f.file.Stat()
	f.note(err)
	if err != nil {
		return
	}
	found := func(key, raw []byte) {
		if v, err := bk.verify(key, raw); err == nil {
			visit(v)
		}
	}
	header := make(page, headerBytes)
	for at := int64(0); at < info.Size(); at += pageBytes {
		// What cannot be read is passed over: the damage is on record already.
		id := uint64(at / pageBytes)
		if _, err := f.file.ReadAt(header, at); err != nil || header.id() != id || header.kind() != leafPage || f.free.has(id) {
			continue
		}
		leaf := make(page, min(int64(1+header.overflow())*pageBytes, info.Size()-at))
		if _, err := f.file.ReadAt(leaf, at); err != nil {
			continue
		}
		_ = leaf.entries(func(key, value []byte) {
			found(key, value)
			if inlineLeaf(value) != nil {
				_ = inlineLeaf(value).entries(found)
			}
		})
	}
}

// Blocks returns the newest copy of each block for which both values are sound,
// the most recently written first.
func (f *DamagedFile) Blocks() []*Block {
	type version struct {
		key      uint64
		checksum uint32
	}
	ids, blocks := make(map[version][]byte), make(map[uint64]*Block)
	f.each(idsBucket, func(v Value) { ids[version{v.Key, idsBucket.checksum(encodeKey(v.Key), v.Body)}] = v.Body })
	f.each(rowsBucket, func(v Value) {
		b, s := new(Block), readStamp(v.Body)
		if old := blocks[v.Key]; old != nil && old.seq >= s.seq || !b.decode(ids[version{v.Key, s.ids}], v.Body) {
			return
		}
		// Metadata that was searched for may be older than the blocks.
		if (s.seq > f.Meta.Seq || v.Key < uint64(Blocks(f.Meta.Points))) && b.Dim == cmp.Or(f.Meta.Dim, b.Dim) {
			blocks[v.Key], f.Meta.Dim = b, b.Dim
		}
	})
	if len(f.Damage) > 0 && len(f.free.seen) == 0 {
		f.note(Corruptf("it is unknown which pages are current, so some points may be out of date or deleted ones back"))
	}
	var ordered []*Block
	for _, key := range slices.Sorted(maps.Keys(blocks)) {
		ordered = append(ordered, blocks[key])
	}
	slices.SortStableFunc(ordered, func(a, b *Block) int { return cmp.Compare(b.seq, a.seq) })
	return ordered
}

// Payloads visits the sound payloads, some perhaps more than once.
func (f *DamagedFile) Payloads(visit func(Ref, []byte)) {
	f.each(dataBucket, func(pack Value) {
		for ref, data := range payloads(pack.Body) {
			visit(ref, data)
		}
	})
}
