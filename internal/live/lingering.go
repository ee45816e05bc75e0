package live

import "github.com/tidwall/btree"

// lingering holds the pairs of a watch that have entered, are beyond its
// entering distance again, and have not left. Slots are reused within one update,
// so adds and removes wait for commit: until then all slots are the old ones.
type lingering struct {
	ends           *btree.BTreeG[lingerer] // each pair twice, once from each end
	added, removed []lingerer
	changed        bool // by the last commit
}

type lingerer struct {
	slot, other uint32
	knownTo     Generation // the last that saw the pair within the entering distance
}

func (l lingerer) reversed() lingerer { return lingerer{l.other, l.slot, l.knownTo} }

func newLingering() lingering {
	less := func(a, b lingerer) bool { return a.slot < b.slot || a.slot == b.slot && a.other < b.other }
	return lingering{ends: btree.NewBTreeGOptions(less, btree.Options{NoLocks: true})}
}

func (l *lingering) len() int { return l.ends.Len() / 2 }

func (l *lingering) find(a, b uint32) (knownTo Generation, ok bool) {
	found, ok := l.ends.Get(lingerer{slot: a, other: b})
	return found.knownTo, ok
}

// each visits the other end of each pair of a slot.
func (l *lingering) each(slot uint32, visit func(other uint32, knownTo Generation)) {
	l.ends.Ascend(lingerer{slot: slot}, func(end lingerer) bool {
		if end.slot != slot {
			return false
		}
		visit(end.other, end.knownTo)
		return true
	})
}

func (l *lingering) add(a, b uint32, knownTo Generation) {
	l.added = append(l.added, lingerer{a, b, knownTo})
}

func (l *lingering) remove(a, b uint32) { l.removed = append(l.removed, lingerer{slot: a, other: b}) }

func (l *lingering) commit() {
	l.changed = len(l.added)+len(l.removed) > 0
	for _, pair := range l.removed {
		l.ends.Delete(pair)
		l.ends.Delete(pair.reversed())
	}
	for _, pair := range l.added {
		l.ends.Set(pair)
		l.ends.Set(pair.reversed())
	}
	l.added, l.removed = emptied(l.added), emptied(l.removed)
}
