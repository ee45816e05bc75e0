package store

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/internal/space"
)

// A proximity is the set of pairs that have entered, for one watcher, and not left.
type proximity struct {
	enter, leave float64
	// links lists each id's pairs in the order of their other ends. Both ends
	// share one live.Pair, which holds the distance as of the last commit.
	links map[string][]link
	count int

	left, entered []live.Pair // by the last update, in no order
}

type link struct {
	other string
	pair  *live.Pair
}

var errTooManyPairs = space.Invalidf("more than %d pairs are within the watched distance (watch a smaller one)", MaxResults)

// newProximity starts from the pairs of a snapshot, with one distance for
// entering and leaving.
func newProximity(ctx context.Context, snapshot *live.Snapshot, eps float64) (*proximity, error) {
	// Counting first refuses a hopeless distance before it takes any memory.
	count, err := snapshot.CountWithin(ctx, eps)
	if err != nil {
		return nil, err
	}
	if count > MaxResults {
		return nil, errTooManyPairs
	}
	n := &proximity{enter: eps, leave: eps, links: make(map[string][]link), count: int(count)}
	for pair, err := range snapshot.PairsWithin(ctx, eps) {
		if err != nil {
			return nil, err
		}
		n.links[pair.A] = append(n.links[pair.A], link{pair.B, &pair})
		n.links[pair.B] = append(n.links[pair.B], link{pair.A, &pair})
	}
	for _, links := range n.links {
		slices.SortFunc(links, func(a, b link) int { return strings.Compare(a.other, b.other) })
	}
	return n, nil
}

// update finds what left and entered, given the ids that a commit touched. It
// looks only at the points as they are now, so it finds the net effect whatever
// the order of the ids, and however often one is named. It gives up, leaving n
// unusable, past room changes or the limit on pairs.
func (n *proximity) update(p *points, touched []string, room int) bool {
	n.left, n.entered = emptied(n.left), emptied(n.entered)
	for _, id := range touched {
		var at []float64
		if slot, ok := p.set.Slot(id); ok {
			at = p.set.Coords(slot)
		}
		n.dropParted(p, id, at)
		if at != nil {
			p.set.Within(at, n.enter, func(other string, distance float64) bool {
				if other != id {
					n.join(id, other, distance)
				}
				return n.fits(room)
			})
		}
		if !n.fits(room) {
			return false
		}
	}
	return true
}

func (n *proximity) fits(room int) bool {
	return len(n.left)+len(n.entered) <= room && n.count <= MaxResults
}

// dropParted removes the pairs of id that have parted. at is nil if id is gone.
func (n *proximity) dropParted(p *points, id string, at []float64) {
	links := n.links[id]
	kept := slices.DeleteFunc(links, func(l link) bool {
		if slot, ok := p.set.Slot(l.other); ok && at != nil {
			l.pair.Distance = p.space.Metric.Distance(at, p.set.Coords(slot))
			if l.pair.Distance <= n.leave {
				return false
			}
		}
		others := n.links[l.other]
		i, _ := findLink(others, id)
		n.setLinks(l.other, slices.Delete(others, i, i+1))
		n.left = append(n.left, *l.pair)
		n.count--
		return true
	})
	if len(kept) < len(links) {
		n.setLinks(id, kept)
	}
}

// join adds a pair, unless it is there.
func (n *proximity) join(id, other string, distance float64) {
	links := n.links[id]
	i, found := findLink(links, other)
	if found {
		return
	}
	pair := &live.Pair{A: min(id, other), B: max(id, other), Distance: distance}
	n.links[id] = slices.Insert(links, i, link{other, pair})
	i, _ = findLink(n.links[other], id)
	n.links[other] = slices.Insert(n.links[other], i, link{id, pair})
	n.entered = append(n.entered, *pair)
	n.count++
}

func (n *proximity) setLinks(id string, links []link) {
	if len(links) == 0 {
		delete(n.links, id)
	} else {
		n.links[id] = links
	}
}

func findLink(links []link, other string) (int, bool) {
	return slices.BinarySearchFunc(links, other, func(l link, id string) int { return strings.Compare(l.other, id) })
}

// pairs returns a copy of the pairs, in no order.
func (n *proximity) pairs() []live.Pair {
	pairs := make([]live.Pair, 0, n.count)
	for id, links := range n.links {
		for _, l := range links {
			if id < l.other {
				pairs = append(pairs, *l.pair)
			}
		}
	}
	return pairs
}

func comparePairs(a, b live.Pair) int {
	if a.Distance != b.Distance {
		return cmp.Compare(a.Distance, b.Distance)
	}
	return cmp.Or(strings.Compare(a.A, b.A), strings.Compare(a.B, b.B))
}
