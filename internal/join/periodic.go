package join

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/cpdb/cpdb/internal/parallel"
	"github.com/cpdb/cpdb/internal/space"
)

// A periodic space has up to six axes once embedded, too many for a fast grid.
// So its pairs are found by a plain join of the box cut open, and then by
// meeting the few points on either side of each cut.

// An unrolledJoin is a join of the same points in the plain space.
type unrolledJoin struct {
	*Join
	box *space.Unrolled
}

// unrolled copies the points only if they do not lie in the box as it is usually given, from 0.
func (j *Join) unrolled() *unrolledJoin {
	if j.plain != nil {
		return j.plain
	}
	pts, box := j.pts, j.pts.Unroll(0)
	var outside atomic.Bool
	parallel.Ranges(j.workers, pts.Len(), func(_, from, to int) {
		if !box.Holds(pts.Coords[from*pts.Dim : to*pts.Dim]) {
			outside.Store(true)
		}
	})
	if outside.Load() {
		box, pts.Coords = j.pts.Unroll(-0.5), make([]float64, len(pts.Coords))
		parallel.Ranges(j.workers, pts.Len(), func(_, from, to int) {
			box.Reduce(pts.Coords[from*pts.Dim:to*pts.Dim], j.pts.Coords[from*pts.Dim:to*pts.Dim])
		})
	}
	pts.Space = box.Plain
	j.plain = &unrolledJoin{j.derived(pts), box}
	return j.plain
}

// walkCuts visits the pairs within radius that lie across a cut.
func (j *Join) walkCuts(ctx context.Context, radius float64, walkers []*walker) {
	type zone struct {
		space.Zone
		slots []uint32
		join  *Join // its own, as the trees are built at the same time
		root  *node
	}
	var zones []zone
	for i, slots := range j.unrolled().byZone(radius) {
		if len(slots) > 0 {
			zones = append(zones, zone{Zone: space.Zone(i % space.Zones), slots: slots, join: j.derived(j.pts)})
		}
	}
	parallel.Tasks(ctx, j.workers, len(zones), func(_, i int) { zones[i].root = zones[i].join.buildTree(ctx, zones[i].slots) })
	var meetings []meeting
	for i, a := range zones {
		for _, b := range zones[:i] {
			if a.Faces(b.Zone) && j.pts.Across(int(a.slots[0]), int(b.slots[0])) {
				meetings = append(meetings, meeting{a.root, b.root})
			}
		}
	}
	if ctx.Err() == nil {
		meetAll(ctx, meetings, walkers)
	}
}

// byZone lists the points near a face by zone: the first set's, and then the second's.
func (u *unrolledJoin) byZone(radius float64) [][]uint32 {
	pts, span := &u.pts, u.pts.Span(radius)
	shares := perWorker(u.Join, func() [][]uint32 { return make([][]uint32, 2*space.Zones) })
	parallel.Ranges(u.workers, pts.Len(), func(worker, from, to int) {
		nextNearFace := func(slot int) int {
			return slot + u.box.SkipInterior(pts.Coords[slot*pts.Dim:to*pts.Dim], span)/pts.Dim
		}
		for slot := nextNearFace(from); slot < to; slot = nextNearFace(slot + 1) {
			list := int(u.box.ZoneOf(pts.At(slot), span))
			if slot >= pts.Split {
				list += space.Zones
			}
			if !pts.HasBlank(slot) {
				shares[worker][list] = append(shares[worker][list], uint32(slot))
			}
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
