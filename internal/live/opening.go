package live

import (
	"context"
	"math"
	"slices"
)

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
