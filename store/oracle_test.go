package store

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/cpdb/cpdb/metric"
)

// An oracle is a database that answers by brute force.
type oracle struct {
	metric  metric.Metric
	points  map[string]Point
	seq     uint64
	pairs   []Pair  // all of them, in order
	history []Event // never trimmed
	journal oracleJournal
	frame   string // of the next commit
}

// commit makes one commit of whatever change does to the points.
func (o *oracle) commit(now time.Time, change func()) *oracleScene {
	before, former := o.closest(), maps.Clone(o.points)
	o.seq++
	o.expire(now)
	change()
	o.expire(now)
	o.pairs = nil
	points := o.all()
	for i, a := range points {
		for _, b := range points[i+1:] {
			o.pairs = append(o.pairs, Pair{A: a.ID, B: b.ID, Distance: o.metric.Distance(a.Coords, b.Coords)})
		}
	}
	oracleSort(o.pairs)
	var closest *Pair
	if o.closest() != before {
		closest = new(o.closest())
		o.history = append(o.history, Event{Seq: o.seq, Time: now, Kind: EventClosest, Pair: o.closest()})
	}
	scene := o.scene(now, former)
	o.journal.commit(scene, closest)
	o.frame = ""
	return scene
}

func (o *oracle) scene(now time.Time, former map[string]Point) *oracleScene {
	return o.journal.scene(Event{Seq: o.seq, Time: now, Frame: o.frame}, o.metric, former, o.points)
}

func oracleSort(pairs []Pair) []Pair {
	slices.SortFunc(pairs, func(a, b Pair) int {
		return cmp.Or(cmp.Compare(a.Distance, b.Distance), strings.Compare(a.A, b.A), strings.Compare(a.B, b.B))
	})
	return pairs
}

func oracleByID(points []Point) []Point {
	slices.SortFunc(points, func(a, b Point) int { return strings.Compare(a.ID, b.ID) })
	return points
}

func oracleExpired(p Point, now time.Time) bool { return !p.Expires.IsZero() && !p.Expires.After(now) }

func (o *oracle) expire(now time.Time) {
	maps.DeleteFunc(o.points, func(_ string, p Point) bool { return oracleExpired(p, now) })
}

func (o *oracle) all() []Point { return oracleByID(slices.Collect(maps.Values(o.points))) }

func (o *oracle) closest() Pair {
	if len(o.pairs) == 0 {
		return Pair{}
	}
	return o.pairs[0]
}

func (o *oracle) within(eps float64) []Pair {
	return slices.DeleteFunc(slices.Clone(o.pairs), func(p Pair) bool { return p.Distance > eps })
}

func (o *oracle) groups(eps float64) [][]string {
	label := map[string]string{} // the least id in each point's group
	for changed := true; changed; {
		changed = false
		for _, p := range o.within(eps) {
			least := min(cmp.Or(label[p.A], p.A), cmp.Or(label[p.B], p.B))
			changed = changed || label[p.A] != least || label[p.B] != least
			label[p.A], label[p.B] = least, least
		}
	}
	members := map[string][]string{}
	for _, id := range slices.Sorted(maps.Keys(label)) {
		members[label[id]] = append(members[label[id]], id)
	}
	return slices.SortedFunc(maps.Values(members), func(a, b []string) int {
		return cmp.Or(len(b)-len(a), strings.Compare(a[0], b[0]))
	})
}

func (o *oracle) neighbors(at []float64, radius float64, except string) (found []Neighbor) {
	for _, p := range o.all() {
		if d := o.metric.Distance(at, p.Coords); d <= radius && p.ID != except {
			found = append(found, Neighbor{p.ID, d})
		}
	}
	slices.SortStableFunc(found, func(a, b Neighbor) int { return cmp.Compare(a.Distance, b.Distance) })
	return found
}
