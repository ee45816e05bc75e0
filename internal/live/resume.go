package live

import (
	"context"
	"fmt"
	"iter"
)

// This file is for a watch that outlives its process. It has one reader, who
// never joins: the watch comes from an Opening, or is resumed from what was stored.

// A SlotPair is two slots, the lower first.
type SlotPair struct{ Low, High uint32 }

// Pairs returns how many pairs have entered and not left.
func (w *Watch) Pairs() int { return int(w.atStart.Load()+w.gained) + w.lingering.len() }

// Lingering returns, in order, the pairs that are in although they are beyond the
// entering distance. Later updates do not change the result.
func (w *Watch) Lingering() iter.Seq[SlotPair] {
	ends := w.lingering.ends.Copy()
	return func(yield func(SlotPair) bool) {
		ends.Scan(func(end lingerer) bool { return end.slot > end.other || yield(SlotPair{end.slot, end.other}) })
	}
}

// LingeringChanged reports whether the last update changed the lingering pairs.
func (w *Watch) LingeringChanged() bool { return w.lingering.changed }

// Resume sets a new watch to what Pairs and Lingering once said of the same set.
func (w *Watch) Resume(pairs int, lingering []SlotPair) {
	for _, pair := range lingering {
		w.lingering.add(pair.Low, pair.High, 0)
	}
	w.lingering.commit()
	w.atStart.Store(int64(pairs - w.lingering.len()))
}

// Ready builds what updates will search, on the spot. It needs exclusive access.
func (w *Watch) Ready(s *Set) {
	s.widestSearch = max(s.widestSearch, w.rule.Enter)
	if s.Len() > 0 {
		s.eachWithin(s.at(0), s.space.Scope(w.rule.Enter), func(treeKey, float64) bool { return false })
	}
}

// Verify compares a resumed watch with a fresh look at the set.
func (w *Watch) Verify(ctx context.Context, s *Set) error {
	for pair := range w.Lingering() {
		if distance, ok := w.measure(s, pair.Low, pair.High); !ok || distance <= w.rule.Enter || distance > w.rule.Leave {
			return fmt.Errorf("%.80q and %.80q are stored as lingering, but cannot be", s.ID(int(pair.Low)), s.ID(int(pair.High)))
		}
	}
	within, err := w.beginList(s)(ctx)
	if err != nil {
		return err
	}
	if want := within.Len() + w.lingering.len(); w.Pairs() != want {
		return fmt.Errorf("it is stored with %d pairs, but the points give %d", w.Pairs(), want)
	}
	return nil
}

// measure returns how far apart two points are, and whether they meet the conditions.
func (w *Watch) measure(s *Set, i, j uint32) (distance float64, matches bool) {
	a, b := w.movementIn(s, i, 0), w.movementIn(s, j, 0)
	return s.space.Metric.Distance(a.after, b.after), w.matches(s, &a, &b)
}
