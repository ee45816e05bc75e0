package main

import (
	"regexp"
	"slices"
	"strings"
)

// smallPoints fit in cache, where a plain tree is at its best and fixed costs show.
const smallPoints = 10_000

const smallPrefix = "small-"

// smallContests repeat on a few points the rows that are hardest to win there.
func smallContests() []contest {
	hardest := regexp.MustCompile(`^(closest-(lattice|8d)|tracker-(insert|jump|step)|near-(build|radius)-.*)$`)
	var all []contest
	for _, c := range slices.Concat(closestContests(), trackerContests(), neighborContests()) {
		c = c.only(hardest.MatchString)
		if len(c.rows) > 0 {
			all = append(all, small(c))
		}
	}
	return all
}

func small(c contest) contest {
	var rows []row
	for _, r := range c.rows {
		rows = append(rows, row{name: smallPrefix + r.name, work: r.work + ", n = " + grouped(smallPoints), against: r.against, target: timesAsFast(1)})
	}
	return contest{
		rows: rows, peer: c.peer, mostPoints: smallPoints,
		prepare: func(l *lab) (side, side) {
			cpdb, peer := c.prepare(l)
			return asSmall(cpdb), asSmall(peer)
		},
	}
}

// asSmall has a side that knows its rows by their plain names serve the small ones.
func asSmall(s side) side {
	return func(t *trial) {
		rows := t.rows
		t.rows = nil
		for _, r := range rows {
			t.rows = append(t.rows, row{name: strings.TrimPrefix(r.name, smallPrefix)})
		}
		s(t)
		for i, r := range rows {
			t.figures[r.name] = t.figures[t.rows[i].name]
		}
	}
}
