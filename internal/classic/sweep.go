package classic

import "github.com/tidwall/btree"

func sweep(s *search) { s.sweep(s.all()) }

// sweep is the plane sweep of Hinrichs, Nievergelt and Schorn. It meets the
// points in x order, and keeps those within δ behind it in a tree ordered by y.
// Only a few of them, being δ apart, can be within δ of the new point's y.
func (s *search) sweep(points []int) {
	x, y := s.plane()
	byX := s.project(points, x)
	onY := func(p shadow) shadow { return shadow{s.coord(p.point, y), p.point} }
	strip := btree.NewBTreeGOptions(func(a, b shadow) bool {
		return a.at < b.at || a.at == b.at && a.point < b.point
	}, btree.Options{NoLocks: true})

	for left, i := 0, 0; i < len(byX) && !s.over(); i++ {
		for ; byX[i].at-byX[left].at > s.span; left++ {
			strip.Delete(onY(byX[left]))
		}
		p := onY(byX[i])
		strip.Ascend(shadow{at: p.at - s.span}, func(q shadow) bool {
			if q.at-p.at > s.span {
				return false
			}
			s.compare(p.point, q.point)
			return true
		})
		strip.Set(p)
	}
}
