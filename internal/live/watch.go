package live

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/cpdb/cpdb/internal/join"
	"github.com/cpdb/cpdb/internal/space"
)

// A Rule says that a pair enters once it is at most Enter apart, and leaves once
// it is more than Leave apart. Leave is at least Enter.
type Rule struct{ Enter, Leave float64 }

// A Watch finds the pairs that enter and leave under one rule, for any number
// of readers. If it has conditions, only a pair that meets them enters, and it
// leaves as soon as it does not.
//
// It does not keep the pairs within the entering distance, which follow from
// the points: a search where a point was finds the pairs that it had, and one
// where it is finds those that it has. It keeps only the pairs that linger
// between the two distances, and a bit for each point that spares most of them
// the first search. Most are spared the second by what their put has seen.
type Watch struct {
	rule      Rule
	values    Values // nil without conditions
	maxPairs  int
	lingering lingering
	unpaired  unpaired
	newest    Generation

	// The pairs within the entering distance number atStart + gained. The first
	// reader learns atStart from its snapshot, while writes go on.
	atStart atomic.Int64
	gained  int64

	// These describe the Update under way.
	scope     space.Scope // of the entering distance
	crossings []Crossing
	room      int // how many more crossings there may be for everyone
	// The movers that may now have a pair within the entering distance, and those
	// that may have had one.
	arrivals, departures []movement
}

// A Generation is the readers who joined a watch while the same pairs lingered.
// They never saw those pairs enter, so they are not told when one leaves, and
// are told if one comes within the entering distance.
type Generation uint32

// An Audience is the generations from First to Last.
type Audience struct{ First, Last Generation }

// Everyone is the audience of nearly every crossing.
var Everyone = Audience{0, math.MaxUint32}

// Has reports whether a generation is in the audience.
func (a Audience) Has(g Generation) bool { return a.First <= g && g <= a.Last }

// A Crossing is a pair that enters or leaves. If it has lost a point, its
// distance is the last that it had.
type Crossing struct {
	Pair
	Enters bool
	For    Audience
}

// The errors of a watch. After either it is of no more use.
var (
	ErrTooManyCrossings = errors.New("too many pairs enter and leave")
	ErrTooManyPairs     = space.Invalidf("more than %d pairs are within the watched distance (watch a smaller one)", space.MaxResults)
)

// NewWatch returns a watch that begins with the set as it is when a reader first joins.
// Values are nil if it has no conditions. It fails once more than maxPairs are in.
func NewWatch(rule Rule, values Values, maxPairs int) *Watch {
	return &Watch{rule: rule, values: values, maxPairs: maxPairs, lingering: newLingering()}
}

// CanJoin reports whether the watch has a generation left for another reader.
func (w *Watch) CanJoin() bool { return w.newest < Everyone.Last }

// Join adds a reader, between two updates. It returns the reader's generation,
// and a function that finds the pairs that it starts with. That one must be
// called once. It takes long, and may run while writes and updates go on.
func (w *Watch) Join(s *Set) (Generation, func(context.Context) (*PairList, error)) {
	if w.lingering.len() > 0 {
		w.newest++
	}
	list, gained := w.beginList(s), w.gained
	return w.newest, func(ctx context.Context) (*PairList, error) {
		pairs, err := list(ctx)
		if err == nil {
			w.atStart.Store(int64(pairs.Len()) - gained)
		}
		return pairs, err
	}
}

// Update returns the net effect of the changes that the set has recorded:
// leaves and then enters, each in the order of pairs. They are valid until the
// next call. It gives up if there are more than limit for everyone.
//
// It needs exclusive access to the set, and must be called for every change
// since a reader first joined.
func (w *Watch) Update(s *Set, limit int) ([]Crossing, error) {
	w.crossings, w.room = emptied(w.crossings), limit
	w.scope, s.widestSearch = s.space.Scope(w.rule.Enter), max(s.widestSearch, w.rule.Enter)
	s.lookOutFor(w.scope)
	w.findMovers(s)
	// Enters come first, while the lingering pairs are as they were.
	for i := range w.arrivals {
		w.findEnters(s, &w.arrivals[i])
	}
	w.followLingering(s)
	for i := range w.departures {
		w.followPairsWithStayers(s, &w.departures[i])
	}
	w.followPairsOfMovers(s)
	w.lingering.commit()
	if err := w.exceeded(); err != nil {
		return nil, err
	}
	slices.SortFunc(w.crossings, compareCrossings)
	return w.crossings, nil
}

func (w *Watch) exceeded() error {
	switch {
	case w.Pairs() > w.maxPairs:
		return ErrTooManyPairs
	case w.room < 0:
		return ErrTooManyCrossings
	}
	return nil
}

// hopeless reports whether the update is sure to fail, and may stop. Leaves can
// still bring the pairs under their limit, but not by more than that limit.
func (w *Watch) hopeless() bool { return w.room < 0 || w.atStart.Load()+w.gained > 2*int64(w.maxPairs) }

// A movement is a point before and after the changes.
type movement struct {
	change
	after []float64   // nil if it is gone, as before is if it is new
	index changeIndex // 0 if nothing has changed
	moved bool        // whether it has come, gone, or changed its place or its values, or may have for a while
}

func (w *Watch) movementOf(s *Set, i changeIndex) movement {
	m := movement{change: *s.changes.at(i), index: i}
	if m.to != noSlot {
		m.after = s.at(m.to)
	}
	m.moved = m.again || !slices.Equal(m.before, m.after) ||
		w.values != nil && m.after != nil && w.values.Before(int(m.from)) != w.values.Now(int(m.to))
	return m
}

// findMovers fills in arrivals and departures. An arrival counts as unpaired until
// findEnters shows otherwise.
func (w *Watch) findMovers(s *Set) {
	w.arrivals, w.departures = emptied(w.arrivals), emptied(w.departures)
	for i := range s.changes.list {
		m := w.movementOf(s, changeIndex(i+1))
		if m.moved && m.after != nil {
			w.arrivals = append(w.arrivals, m)
		}
		if m.moved && m.before != nil && !w.unpaired.has(m.from) {
			w.departures = append(w.departures, m)
		}
	}
	for _, c := range s.changes.list {
		if c.to != c.from { // What is known of the slot is about another point.
			w.unpaired.remove(c.to)
		}
	}
	for i := range w.arrivals {
		w.unpaired.add(w.arrivals[i].to)
	}
}

// movementIn returns the movement of a slot's occupant, which is change i if that is not 0.
func (w *Watch) movementIn(s *Set, slot uint32, i changeIndex) movement {
	if i != 0 {
		return w.movementOf(s, i)
	}
	return movement{change: change{id: s.ID(int(slot)), from: slot, to: slot, before: s.at(slot)}, after: s.at(slot)}
}

// searches reports whether a point has to look for its new pairs. One that was put
// with nothing near need not: whatever is near it now came later, and will find it.
// That is why a point that may have been away counts as moved, though it is back.
func (w *Watch) searches(m *movement) bool { return m.moved && m.clearance <= w.rule.Enter }

// findEnters goes through the pairs that a mover now has within the entering
// distance. Of two that search, the earlier answers for their pair.
func (w *Watch) findEnters(s *Set, m *movement) {
	if !w.searches(m) || w.hopeless() {
		return
	}
	s.eachWithin(m.after, w.scope, func(point treeKey, distance float64) bool {
		if point.slot == m.to {
			return true
		}
		other := w.movementIn(s, point.slot, s.changes.bySlot[point.slot].now)
		if w.searches(&other) && other.index < m.index || !w.matches(s, m, &other) {
			return true
		}
		w.unpaired.remove(m.to)
		w.unpaired.remove(other.to)
		audience := Everyone
		if m.before != nil && other.before != nil {
			if s.space.Metric.Distance(m.before, other.before) <= w.rule.Enter && w.matched(s, m, &other) {
				return true
			}
			if knownTo, lingers := w.lingering.find(m.from, other.from); lingers {
				audience.First = knownTo + 1
			}
		}
		w.gained++
		if audience.First <= w.newest {
			w.cross(m, &other, distance, true, audience)
		}
		return !w.hopeless()
	})
}

// followPairsWithStayers follows the pairs that a mover had within the entering
// distance, with points that have not moved.
func (w *Watch) followPairsWithStayers(s *Set, m *movement) {
	if w.hopeless() {
		return
	}
	s.eachWithin(m.before, w.scope, func(point treeKey, _ float64) bool {
		if point.slot == m.to {
			return true
		}
		if other := w.movementIn(s, point.slot, s.changes.bySlot[point.slot].now); !other.moved {
			w.followPair(s, m, &other)
		}
		return !w.hopeless()
	})
}

// maxMoversCompared is up to how many movers comparing all pairs beats a join.
const maxMoversCompared = 64

// followPairsOfMovers follows the pairs that movers had with each other within
// the entering distance. The set no longer has either end where it was.
func (w *Watch) followPairsOfMovers(s *Set) {
	movers := w.departures
	if len(movers) <= maxMoversCompared {
		for i := range movers {
			for j := range i {
				if s.space.Metric.Distance(movers[i].before, movers[j].before) <= w.rule.Enter {
					w.followPair(s, &movers[i], &movers[j])
				}
			}
		}
		return
	}
	pts := space.Points{Space: s.space, Coords: make([]float64, 0, len(movers)*s.space.Dim)}
	for i := range movers {
		pts.Coords = append(pts.Coords, movers[i].before...)
	}
	// Only a context can make a join fail.
	_ = join.New(pts, join.Config{Seed: s.seed}).EachWithin(context.Background(), w.rule.Enter, func(pair space.Pair) bool {
		w.followPair(s, &movers[pair.I], &movers[pair.J])
		return !w.hopeless()
	})
}

// followPair decides what becomes of a pair that was within the entering distance.
func (w *Watch) followPair(s *Set, a, b *movement) {
	if !w.matched(s, a, b) {
		return
	}
	distance, eligible := w.lastDistance(s, a, b)
	if eligible && distance <= w.rule.Enter {
		return
	}
	w.gained--
	if eligible && distance <= w.rule.Leave {
		w.lingering.add(a.to, b.to, w.newest)
	} else {
		w.cross(a, b, distance, false, Everyone)
	}
}

// followLingering decides what becomes of each lingering pair with a changed end.
func (w *Watch) followLingering(s *Set) {
	if w.lingering.len() == 0 {
		return
	}
	for i := range s.changes.list {
		m := w.movementOf(s, changeIndex(i+1))
		w.lingering.each(m.from, func(slot uint32, knownTo Generation) {
			other := w.movementIn(s, slot, s.changes.bySlot[slot].before)
			if other.index != 0 && other.index < m.index {
				return
			}
			distance, eligible := w.lastDistance(s, &m, &other)
			switch {
			case !eligible || distance > w.rule.Leave:
				audience := Everyone
				if knownTo < w.newest {
					audience.Last = knownTo
				}
				w.cross(&m, &other, distance, false, audience)
			case distance <= w.rule.Enter: // findEnters has seen to it
			case m.from == m.to && other.from == other.to:
				return
			default:
				w.lingering.add(m.to, other.to, knownTo)
			}
			w.lingering.remove(m.from, other.from)
		})
	}
}

// lastDistance returns how far apart two points are or, if one is gone, were.
// They are eligible if both are there and meet the conditions.
func (w *Watch) lastDistance(s *Set, a, b *movement) (distance float64, eligible bool) {
	if a.after == nil || b.after == nil {
		return s.space.Metric.Distance(a.before, b.before), false
	}
	return s.space.Metric.Distance(a.after, b.after), w.matches(s, a, b)
}

func (w *Watch) cross(a, b *movement, distance float64, enters bool, audience Audience) {
	w.crossings = append(w.crossings, Crossing{Pair{min(a.id, b.id), max(a.id, b.id), distance}, enters, audience})
	if audience == Everyone {
		w.room--
	}
}

func compareCrossings(a, b Crossing) int {
	switch {
	case a.Enters && !b.Enters:
		return 1
	case b.Enters && !a.Enters:
		return -1
	case a.Distance != b.Distance:
		return cmp.Compare(a.Distance, b.Distance)
	}
	return cmp.Or(strings.Compare(a.A, b.A), strings.Compare(a.B, b.B))
}
