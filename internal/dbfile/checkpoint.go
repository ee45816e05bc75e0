package dbfile

import (
	"cmp"
	"math"
)

// A Checkpoint is what changed between the file's commit and a later one. It may
// repeat what the file already has. Values are in key order.
type Checkpoint struct {
	Meta    Meta
	IDs     []Value // by block
	Rows    []Value // by block, for at least every block in IDs
	History []Value // from EncodeHistory
	Epochs  []Epoch
	Packs   []Value // from Packs.Freeze
	Dead    []Ref   // payloads that nothing needs any more, in order

	Journal   []Value     // from Chunks.Freeze
	Excerpts  []Value     // from EncodeExcerpts
	Lingering []Lingering // of the alerts in which they have changed
}

// Steps cuts the writing of many payloads into transactions of a modest size,
// each synced. A sync of the log has to wait for whatever the disk is writing,
// and a read of Data for bbolt to copy its transaction when the file grows, so
// a step is the longest that either waits. The zero value is ready to use.
type Steps struct {
	Bytes int             // about how much a step writes; 0 for the default
	Done  func(bytes int) // if not nil, is told of each step
}

func (s Steps) bytes() int { return cmp.Or(s.Bytes, 4<<20) }

// step is update, as one of the steps.
func (f *File) step(steps Steps, fn func(*txn) error) error {
	written := 0
	err := f.update(func(t *txn) error {
		err := fn(t)
		written = t.written
		return err
	})
	if err == nil && steps.Done != nil {
		steps.Done(written)
	}
	return err
}

// Write stores c, and may use the spare capacity of its values. One transaction
// takes the file from its commit to c's. Those before it only add payloads past
// the file's LastRef, which count for nothing yet, and those after it only remove
// dead ones. So a crash or a failure leaves one of the two commits.
func (f *File) Write(c *Checkpoint, steps Steps) error {
	old := f.Meta()
	stored, unsaved := splitRefs(c.Dead, uint64(old.LastRef))
	packs := packsWithout(packsAfter(c.Packs, old.LastRef), unsaved)
	for next := uint64(old.LastRef) + 1; ; {
		var some []Value
		some, packs = splitValues(packs, steps.bytes())
		err := f.step(steps, func(t *txn) error {
			// An interrupted Write may have left packs that were cut differently.
			if err := t.removeRange(dataBucket, next, math.MaxUint64); err != nil {
				return err
			}
			if len(packs) == 0 {
				if err := t.advance(c, stored); err != nil {
					return err
				}
			}
			return t.put(dataBucket, some...)
		})
		if err != nil {
			return err
		}
		if len(packs) == 0 {
			return f.sweep(steps)
		}
		next = some[len(some)-1].Key + 1
	}
}

// splitValues splits off the first values that together reach a size.
func splitValues(values []Value, bytes int) (first, rest []Value) {
	n := 0
	for n < len(values) && bytes > 0 {
		bytes -= len(values[n].Body)
		n++
	}
	return values[:n], values[n:]
}

// advance stores all of c but its packs.
func (t *txn) advance(c *Checkpoint, dead []Ref) error {
	old := t.meta
	t.meta = c.Meta
	t.meta.digests = old.digests
	if err := t.removeOutdated(&old); err != nil {
		return err
	}
	if err := t.markDead(dead); err != nil {
		return err
	}
	if err := t.putBlocks(c.IDs, c.Rows); err != nil {
		return err
	}
	if err := t.putOwned(c, &old); err != nil {
		return err
	}
	if err := t.putJournal(c.Journal); err != nil {
		return err
	}
	if err := t.putEpochs(c.Epochs); err != nil {
		return err
	}
	return t.put(historyBucket, c.History...)
}

func (t *txn) putBlocks(ids, rows []Value) error {
	if err := t.put(idsBucket, ids...); err != nil {
		return err
	}
	for _, v := range rows {
		s := stamp{uint32(storedChecksum(t.get(idsBucket, v.Key))), t.meta.Seq}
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
