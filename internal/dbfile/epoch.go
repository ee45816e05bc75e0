package dbfile

// An Epoch is the commits that one run made: those from First until the next
// epoch begins. Two databases with the same epoch at some seq agree up to it.
type Epoch struct {
	First uint64
	ID    uint64
}

// putEpochs stores new epochs, and removes those that end before the events that are kept.
func (t *txn) putEpochs(epochs []Epoch) error {
	for _, e := range epochs {
		if err := t.put(epochsBucket, Value{e.First, le.AppendUint64(nil, e.ID)}); err != nil {
			return err
		}
	}
	var oldestNeeded uint64
	since := t.oldestCursorSeq()
	for first := range t.from(epochsBucket, 0) {
		if first > since {
			break
		}
		oldestNeeded = first
	}
	return t.removeRange(epochsBucket, 0, oldestNeeded)
}

// ReadEpochs returns the stored epochs, oldest first.
func (f *File) ReadEpochs() (epochs []Epoch, err error) {
	err = f.viewChecked(func(t *txn) error {
		var last Epoch
		err := t.scan(epochsBucket).each(func(v Value) error {
			d := decoder{rest: v.Body}
			last = Epoch{v.Key, d.fixed()}
			if !d.done() {
				return Corruptf("the epoch from commit %d on is malformed", v.Key)
			}
			epochs = append(epochs, last)
			return nil
		})
		if err == nil && (last.ID != t.meta.Epoch || last.First > t.meta.Seq) {
			return Corruptf("the last epoch is not that of commit %d", t.meta.Seq)
		}
		return err
	})
	return epochs, err
}
