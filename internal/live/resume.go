package live

import (
	"context"
	"fmt"
	"iter"
	"math"
	"slices"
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
		s.eachWithin(s.at(0), w.rule.Enter, func(treeKey, float64) bool { return false })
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

// An Opening finds the pairs that a watch will start with at some later commit.
// It searches a snapshot while writes go on, and notes the pairs that enter
// meanwhile, so that the commit need only look at these two lists. That is merely
// faster: Finish gives the same answer without it.
type Opening struct {
	rule  Rule
	scout *Watch // has no leaving distance

	following bool // whether first and entered include every pair that is within
	first     *PairList
	entered   []Pair
}

// NewOpening takes the arguments of [NewWatch].
func NewOpening(rule Rule, values Values, maxPairs int) *Opening {
	return &Opening{rule: rule, scout: NewWatch(Rule{rule.Enter, rule.Enter}, values, maxPairs)}
}

// Begin returns the search, which must be called once and before Finish, and need
// not hold the set. From now on Update must be called for every change.
func (o *Opening) Begin(s *Set) (search func(context.Context) error) {
	_, findPairs := o.scout.Join(s)
	o.following = true
	return func(ctx context.Context) (err error) {
		o.first, err = findPairs(ctx)
		return err
	}
}

// Update takes note of the changes that the set has recorded.
func (o *Opening) Update(s *Set) {
	if !o.following {
		return
	}
	crossings, err := o.scout.Update(s, math.MaxInt)
	for _, c := range crossings {
		if c.Enters {
			o.entered = append(o.entered, c.Pair)
		}
	}
	if err != nil || len(o.entered) > o.scout.maxPairs {
		o.following, o.entered = false, nil
	}
}

// Finish returns the watch and its first enters, in order, or [ErrTooManyPairs].
func (o *Opening) Finish(s *Set) (*Watch, []Crossing, error) {
	if !o.following {
		var err error
		if o.first, err = o.scout.beginList(s)(context.Background()); err != nil {
			return nil, nil, err
		}
	}
	w := NewWatch(o.rule, o.scout.values, o.scout.maxPairs)
	enters := make([]Crossing, 0, o.first.Len()+len(o.entered))
	offer := func(pair Pair) {
		a, hasA := s.Slot(pair.A)
		b, hasB := s.Slot(pair.B)
		if !hasA || !hasB {
			return
		}
		if distance, ok := w.measure(s, uint32(a), uint32(b)); ok && distance <= w.rule.Enter {
			enters = append(enters, Crossing{Pair{pair.A, pair.B, distance}, true, Everyone})
		}
	}
	for i := range o.first.Len() {
		offer(o.first.At(i))
	}
	for _, pair := range o.entered {
		offer(pair)
	}
	slices.SortFunc(enters, compareCrossings)
	enters = slices.Compact(enters)
	w.atStart.Store(int64(len(enters)))
	if err := w.exceeded(); err != nil {
		return nil, nil, err
	}
	return w, enters, nil
}
