package dbfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/fnv"
	"io"
	"os"
	"slices"
)

// This file reads bbolt's pages without bbolt, which follows a bad page number
// into a panic, an endless loop or a write over live data.
const (
	pageBytes     = 4096
	headerBytes   = 16 // page number, kind, count, overflow
	elementBytes  = 16
	rootBytes     = 16 // of a bucket: page number, sequence
	boltMetaBytes = 64
	boltMagic     = 0xED0CDAED

	branchPage   = 0x01
	leafPage     = 0x02
	freelistPage = 0x10

	maxDepth = 32
)

// bbolt writes its structures as they lie in memory.
var native = binary.NativeEndian

// Sniff reports whether head, the first 8 KiB or fewer of a file, looks like a
// database. Either of the two meta pages is enough, so a damaged one counts.
func Sniff(head []byte) bool {
	for _, at := range []int{headerBytes, pageBytes + headerBytes} {
		if len(head) >= at+8 && native.Uint32(head[at:]) == boltMagic && native.Uint32(head[at+4:]) == 2 {
			return true
		}
	}
	return false
}

// A walker visits the pages of one bbolt transaction, each at most once.
type walker struct {
	file                  *os.File
	root, freelist, pages uint64            // from the meta page
	seen                  map[uint64]uint64 // a bitmap of pages, by 64s
	present               uint64            // pages that the file is long enough to hold
	badMeta               error             // if one of the two meta pages is damaged
}

// newWalker starts from the newest valid meta page, as bbolt does.
func newWalker(file *os.File) (*walker, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	head := make([]byte, 2*pageBytes)
	n, err := file.ReadAt(head, 0)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, err
	case n == 0:
		return nil, notDatabaseError("the file is empty (remove it to create a database there)")
	case !Sniff(head):
		return nil, notDatabaseError("the file is of another kind")
	}
	var w *walker
	var newest uint64
	var badMeta error
	for page := range 2 {
		switch m := boltMeta(head[page*pageBytes:]); {
		case m == nil:
			badMeta = Corruptf("meta page %d fails its checksum", page)
		case native.Uint32(m[8:]) != pageBytes:
			return nil, notDatabaseError("it is another program's bbolt file")
		case w == nil || native.Uint64(m[48:]) > newest:
			newest = native.Uint64(m[48:])
			w = &walker{file: file, root: native.Uint64(m[16:]), freelist: native.Uint64(m[32:]), pages: native.Uint64(m[40:])}
		}
	}
	if w == nil {
		return nil, Corruptf("both meta pages fail their checksums")
	}
	w.seen, w.present, w.badMeta = map[uint64]uint64{0: 0b11}, uint64(info.Size()/pageBytes), badMeta
	return w, nil
}

// boltMeta returns the fields of a meta page, or nil if they are damaged.
func boltMeta(page []byte) []byte {
	m := page[headerBytes : headerBytes+boltMetaBytes]
	h := fnv.New64a()
	h.Write(m[:boltMetaBytes-8])
	if h.Sum64() != native.Uint64(m[boltMetaBytes-8:]) {
		return nil
	}
	return m
}

func (w *walker) checkLength() error {
	if w.present < w.pages {
		return Corruptf("the file is cut short: it has %d of its %d pages", w.present, w.pages)
	}
	return nil
}

func (w *walker) has(id uint64) bool { return w.seen[id/64]&(1<<(id%64)) != 0 }

// claim marks n pages from id on as accounted for.
func (w *walker) claim(id, n uint64) error {
	if end := min(w.pages, w.present); id >= end || n > end-id {
		return Corruptf("page %d lies beyond the end of the file", id)
	}
	for p := id; p < id+n; p++ {
		if w.has(p) {
			return Corruptf("page %d is used twice", p)
		}
		w.seen[p/64] |= 1 << (p % 64)
	}
	return nil
}

// A page is a header followed by elements, perhaps running over further pages.
type page []byte

func (p page) id() uint64       { return native.Uint64(p) }
func (p page) kind() uint16     { return native.Uint16(p[8:]) }
func (p page) count() int       { return int(native.Uint16(p[10:])) }
func (p page) overflow() uint64 { return uint64(native.Uint32(p[12:])) }

// key returns the key of element i, or nil if it is not within p.
func (p page) key(i int) []byte {
	at := uint64(headerBytes + i*elementBytes)
	if i >= p.count() || at+elementBytes > uint64(len(p)) {
		return nil
	}
	fields := p[at:]
	if p.kind() == leafPage {
		fields = fields[4:] // past its flags
	}
	start := at + uint64(native.Uint32(fields))
	end := start + uint64(native.Uint32(fields[4:]))
	if end > uint64(len(p)) {
		return nil
	}
	return p[start:end]
}

// read claims and returns a page. Unless leaves is set it leaves out the
// overflow of a leaf, which never holds the first key.
func (w *walker) read(id uint64, leaves bool) (page, error) {
	if err := w.claim(id, 1); err != nil {
		return nil, err
	}
	p := make(page, pageBytes)
	if _, err := w.file.ReadAt(p, int64(id)*pageBytes); err != nil {
		return nil, err
	}
	overflow := p.overflow()
	switch {
	case p.id() != id || overflow >= w.present-id:
		return nil, Corruptf("page %d has a bad header", id)
	case overflow == 0:
		return p, nil
	case p.kind() != leafPage || leaves:
		p = make(page, (1+overflow)*pageBytes)
		if _, err := w.file.ReadAt(p, int64(id)*pageBytes); err != nil {
			return nil, err
		}
	}
	return p, w.claim(id+1, overflow)
}

// An entryFunc receives an entry of a leaf. Its slices may be kept.
type entryFunc func(key, value []byte)

// tree walks the pages under id and, unless visit is nil, their entries. It
// goes on past damage, and returns all that it met. Below the root, a page must
// begin with the key that its parent has for it, or searches would go astray.
func (w *walker) tree(id uint64, depth int, first []byte, visit entryFunc) error {
	p, err := w.read(id, visit != nil)
	if err != nil {
		return err
	}
	if depth > 0 && (first == nil || !bytes.Equal(p.key(0), first)) {
		err = Corruptf("page %d does not begin with the key that leads to it", id)
	}
	switch {
	case p.kind() == leafPage && visit == nil:
		return err
	case p.kind() == leafPage:
		return errors.Join(err, p.entries(visit))
	case p.kind() != branchPage || p.count() == 0 || headerBytes+p.count()*elementBytes > len(p) || depth > maxDepth:
		return Corruptf("page %d is neither a branch nor a leaf", id)
	}
	errs := []error{err}
	for i := range p.count() {
		child := native.Uint64(p[headerBytes+i*elementBytes+8:])
		errs = append(errs, w.tree(child, depth+1, p.key(i), visit))
	}
	return errors.Join(errs...)
}

// entries visits the entries of a leaf that lie within it.
func (p page) entries(visit entryFunc) (err error) {
	for i := range p.count() {
		at := uint64(headerBytes + i*elementBytes)
		if at+elementBytes > uint64(len(p)) {
			return Corruptf("page %d has a bad count", p.id())
		}
		key := at + uint64(native.Uint32(p[at+4:]))
		value := key + uint64(native.Uint32(p[at+8:]))
		end := value + uint64(native.Uint32(p[at+12:]))
		if end > uint64(len(p)) {
			err = Corruptf("page %d has an entry out of bounds", p.id())
			continue
		}
		visit(p[key:value], p[value:end])
	}
	return err
}

// buckets returns the root of each top-level bucket, by name.
func (w *walker) buckets() (map[string][]byte, error) {
	roots := make(map[string][]byte)
	err := w.tree(w.root, 0, nil, func(name, root []byte) { roots[string(name)] = root })
	return roots, err
}

// walkBucket walks a bucket, whose root is a page number or else an inline leaf.
func (w *walker) walkBucket(bk bucket, roots map[string][]byte, visit entryFunc) error {
	root, present := roots[bk.String()]
	if !present && bk.optional() {
		return nil
	}
	if len(root) >= rootBytes && native.Uint64(root) != 0 {
		return w.tree(native.Uint64(root), 0, nil, visit)
	}
	leaf := inlineLeaf(root)
	if leaf == nil {
		return Corruptf("bucket %s is missing", bk)
	}
	if visit == nil {
		visit = func(_, _ []byte) {}
	}
	return leaf.entries(visit)
}

// inlineLeaf returns the leaf that a small bucket keeps in its root, or nil.
func inlineLeaf(root []byte) page {
	if len(root) < rootBytes+headerBytes || native.Uint64(root) != 0 || page(root[rootBytes:]).kind() != leafPage {
		return nil
	}
	return root[rootBytes:]
}

// free claims the freelist and the pages on it.
func (w *walker) free() error {
	p, err := w.read(w.freelist, false)
	if err != nil {
		return err
	}
	if p.kind() != freelistPage {
		return Corruptf("page %d is not the list of free pages", w.freelist)
	}
	list, n := p[headerBytes:], uint64(p.count())
	if n == 0xFFFF { // too many for the header
		list, n = list[8:], native.Uint64(list)
	}
	if n > uint64(len(list)/8) {
		return Corruptf("page %d has a bad count", w.freelist)
	}
	for i := range n {
		if err := w.claim(native.Uint64(list[8*i:]), 1); err != nil {
			return err
		}
	}
	return nil
}

// checkPages verifies that every page is free or in one tree, exactly once.
func checkPages(file *os.File) error {
	w, err := newWalker(file)
	if err != nil {
		return err
	}
	roots, err := w.buckets()
	errs := []error{w.checkLength(), err}
	for name := range roots {
		if !slices.Contains(bucketNames[:], name) {
			errs = append(errs, Corruptf("there is a bucket with the unknown name %.40q", name))
		}
	}
	for bk := range metaBucket + 1 {
		errs = append(errs, w.walkBucket(bk, roots, nil))
	}
	if err := errors.Join(append(errs, w.free())...); err != nil {
		return err
	}
	for id := range w.pages {
		if !w.has(id) {
			return Corruptf("page %d is neither used nor free", id)
		}
	}
	return nil
}

// findMeta returns the first sound copy of Meta. With one it may also return
// an error, for damage met on the way.
func (w *walker) findMeta() (meta *Meta, roots map[string][]byte, err error) {
	roots, rootErr := w.buckets()
	if _, ok := roots[metaBucket.String()]; !ok && rootErr == nil {
		return nil, nil, notDatabaseError("it is a bbolt file without cpdb's metadata")
	}
	var copies []error
	treeErr := w.walkBucket(metaBucket, roots, func(key, raw []byte) {
		v, err := metaBucket.verify(key, raw)
		if err == nil {
			var m Meta
			m, err = decodeMeta(v.Body)
			if err == nil && meta == nil {
				meta = &m
			}
		}
		copies = append(copies, err)
	})
	switch {
	case meta != nil && len(copies) == 2:
		return meta, roots, errors.Join(rootErr, treeErr, copies[0], copies[1])
	case meta == nil && len(copies) > 0 && copies[0] != nil:
		return nil, nil, copies[0]
	}
	return meta, roots, errors.Join(rootErr, treeErr, Corruptf("a copy of the metadata is missing"))
}
