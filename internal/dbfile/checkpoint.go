package dbfile

// A Checkpoint is what changed between the file's commit and a later one.
// Values are in key order.
type Checkpoint struct {
	Meta    Meta
	IDs     []Value // by block
	Rows    []Value // by block, for at least every block in IDs
	History []Value // from EncodeHistory
	Packs   []Value // from Packs.Freeze
	Dead    []Ref   // payloads to remove, in order
}

// Write stores c in one transaction. It may use the spare capacity of c's
// values.
func (f *File) Write(c *Checkpoint) error {
	return f.update(func(t *txn) error {
		old := t.meta
		t.meta = c.Meta
		t.meta.digests = old.digests
		if err := t.removeOutdated(&old); err != nil {
			return err
		}
		stored, unsaved := splitRefs(c.Dead, uint64(old.LastRef))
		if err := t.purge(stored); err != nil {
			return err
		}
		if err := t.putBlocks(c.IDs, c.Rows); err != nil {
			return err
		}
		if err := t.put(dataBucket, packsWithout(c.Packs, unsaved)...); err != nil {
			return err
		}
		return t.put(historyBucket, c.History...)
	})
}

func (t *txn) putBlocks(ids, rows []Value) error {
	if err := t.put(idsBucket, ids...); err != nil {
		return err
	}
	for _, v := range rows {
		s := stamp{uint32(storedChecksum(t.bolt(idsBucket).Get(encodeKey(v.Key)))), t.meta.Seq}
		if err := t.put(rowsBucket, Value{v.Key, s.append(v.Body)}); err != nil {
			return err
		}
	}
	return nil
}

// RewriteMeta writes the metadata again, so that both of bbolt's meta pages lead to
// the same contents. If the newer is damaged, bbolt silently takes the older.
func (f *File) RewriteMeta() error { return f.update(func(*txn) error { return nil }) }

// removeOutdated removes the blocks and history chunks that only old needs.
func (t *txn) removeOutdated(old *Meta) error {
	for _, bk := range []bucket{idsBucket, rowsBucket} {
		if err := t.removeRange(bk, uint64(Blocks(t.meta.Points)), uint64(Blocks(old.Points))); err != nil {
			return err
		}
	}
	oldLo, oldHi := old.History.chunks()
	lo, _ := t.meta.History.chunks()
	return t.removeRange(historyBucket, oldLo, min(lo, oldHi))
}

// purge rewrites the stored packs that hold dead payloads.
func (t *txn) purge(dead []Ref) error {
	for len(dead) > 0 {
		key, raw := t.bolt(dataBucket).Cursor().Seek(encodeKey(uint64(dead[0])))
		pack, damage := dataBucket.verify(key, raw)
		if damage != nil || pack.Key < uint64(dead[0]) {
			// Failing here would make one bad payload block every checkpoint.
			// The pack stays as it is, for reads and Check to report.
			dead = dead[1:]
			continue
		}
		var inPack []Ref
		var err error
		inPack, dead = splitRefs(dead, pack.Key)
		pack.Body = packWithout(pack.Body, inPack)
		if len(pack.Body) == 0 {
			err = t.remove(dataBucket, pack.Key)
		} else {
			err = t.put(dataBucket, pack)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
