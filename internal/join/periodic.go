package join

import (
	"context"
	"slices"

	"github.com/cpdb/cpdb/internal/parallel"
	"github.com/cpdb/cpdb/internal/space"
)

// A periodic space has up to six axes once embedded, too many for a fast grid.
// So its pairs are found by a plain join of the box cut open, and then by
// meeting the few points on either side of each cut.

// unrolled returns the join of the same points in the plain space.
func (j *Join) unrolled(u *space.Unrolled) *Join {
	if j.plain == nil {
		pts := j.pts
		pts.Space, pts.Coords = u.Plain, make([]float64, len(j.pts.Coords))
		parallel.Ranges(j.workers, pts.Len(), func(_, from, to int) {
			u.Reduce(pts.Coords[from*pts.Dim:to*pts.Dim], j.pts.Coords[from*pts.Dim:to*pts.Dim])
		})
		j.plain = j.derived(pts)
	}
	return j.plain
}

// walkCuts visits the pairs that lie across a cut.
func (j *Join) walkCuts(ctx context.Context, u *space.Unrolled, walkers []*walker) {
	type zone struct {
		space.Zone
		slot uint32 // one of its points, to tell the set
		root *node
	}
	var zones []zone
	for i, slots := range j.byZone(u) {
		if len(slots) > 0 {
			zones = append(zones, zone{space.Zone(i % space.Zones), slots[0], j.buildTree(ctx, slots)})
		}
	}
	var meetings []meeting
	for i, a := range zones {
		for _, b := range zones[:i] {
			if a.Faces(b.Zone) && j.pts.Across(int(a.slot), int(b.slot)) {
				meetings = append(meetings, meeting{a.root, b.root})
			}
		}
	}
	if ctx.Err() == nil {
		meetAll(ctx, meetings, walkers)
	}
}

// byZone lists the points near a face by zone: the first set's, and then the second's.
func (j *Join) byZone(u *space.Unrolled) [][]uint32 {
	plain := &j.unrolled(u).pts
	shares := perWorker(j, func() [][]uint32 { return make([][]uint32, 2*space.Zones) })
	parallel.Ranges(j.workers, plain.Len(), func(worker, from, to int) {
		for slot := from; slot < to; slot++ {
			list := int(u.ZoneOf(plain.At(slot)))
			if list == 0 || plain.HasBlank(slot) {
				continue
			}
			if slot >= plain.Split {
				list += space.Zones
			}
			shares[worker][list] = append(shares[worker][list], uint32(slot))
		}
	})
	lists := shares[0]
	for _, share := range shares[1:] {
		for i := range lists {
			lists[i] = slices.Concat(lists[i], share[i])
		}
	}
	return lists
}
