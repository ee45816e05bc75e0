package main

import (
	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/query"
)

// onePlaceContests show that coincident points take linear time, though the
// pairs among them are quadratic.
func onePlaceContests() []contest {
	return []contest{{
		rows: []row{
			{name: "oneplace-closest", work: "all at one place: closest pair", target: linearTime},
			{name: "oneplace-ten", work: "all at one place: 10 closest pairs", target: linearTime},
			{name: "oneplace-count", work: "all at one place: count of pairs", target: linearTime},
		},
		peer:    itself("a tenth of the points"),
		prepare: func(l *lab) (side, side) { return atOnePlace(l.n), atOnePlace(l.n / growth) },
	}}
}

func atOnePlace(n int) side {
	pts := generate(pointgen.OnePlace, n, 2)
	return func(t *trial) {
		t.time("oneplace-closest", 1, func() { expect(must(query.Closest(ctx, pts)), query.Pair{I: 0, J: 1}) })
		t.time("oneplace-ten", 1, func() { expect(must(query.KClosest(ctx, pts, 10))[9], query.Pair{I: 0, J: 10}) })
		t.time("oneplace-count", 1, func() { expect(must(query.CountWithin(ctx, pts, 0)), int64(n)*int64(n-1)/2) })
	}
}
