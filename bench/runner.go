package main

import (
	"fmt"
	"runtime"
	"slices"
	"time"
)

// A runner holds contests.
type runner struct {
	lab     *lab
	repeats int
	fill    time.Duration
	profile *profiler // may be nil
}

// A result is a row with its medians, per operation. Zero means not measured.
type result struct {
	row
	peer              peer
	absence           error // why the peer did not run
	allCores, oneCore costs
}

type costs struct{ cpdb, peer float64 }

// An entrant is a side, the cores it gets, and its trials so far.
type entrant struct {
	name    string
	side    side // nil if it does not take part
	oneCore bool
	profile *profiler
	trials  []*trial
}

// A field is the entrants of one contest.
type field struct{ cpdb, cpdbOneCore, peer, peerOneCore entrant }

func (c contest) enter(l *lab, withPeer bool) *field {
	cpdb, peer := c.prepare(l.sized(c.size(l.n)))
	f := &field{cpdb: entrant{name: "cpdb", side: cpdb}}
	if withPeer {
		f.peer = entrant{name: "peer", side: peer}
	}
	if !c.allCoresOnly {
		f.cpdbOneCore = entrant{name: "cpdb-one-core", side: cpdb, oneCore: true}
		if c.peer.self {
			f.peerOneCore = entrant{name: "peer-one-core", side: peer, oneCore: true}
		}
	}
	return f
}

func (f *field) entrants() []*entrant {
	all := []*entrant{&f.cpdb, &f.peer, &f.cpdbOneCore, &f.peerOneCore}
	return slices.DeleteFunc(all, func(e *entrant) bool { return e.side == nil })
}

// try runs one more trial of e, and fails unless it agrees with the others.
func (f *field) try(e *entrant, rows []row) {
	if e.oneCore {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	}
	t := &trial{rows: rows, profile: e.profile, figures: map[string]figure{}}
	e.side(t)
	for _, r := range rows {
		if t.figures[r.name].ops == 0 {
			check(fmt.Errorf("%s gave no figure for %s", e.name, r.name))
		}
	}
	for _, other := range f.entrants() {
		if len(other.trials) > 0 && !slices.Equal(t.answers, other.trials[0].answers) {
			check(fmt.Errorf("answers differ: %s gave %+v, and %s gave %+v", other.name, other.trials[0].answers, e.name, t.answers))
		}
	}
	e.trials = append(e.trials, t)
}

func (e *entrant) median(name string) float64 {
	var each []float64
	for _, t := range e.trials {
		each = append(each, t.figures[name].each())
	}
	return median(each)
}

// run holds a contest and returns the results of its rows.
func (r runner) run(c contest) []result {
	absence := c.peer.absence()
	var f *field
	err := attempt(func() {
		defer r.lab.clear()
		f = c.enter(r.lab, absence == nil)
		f.cpdb.profile = r.profile
		r.rounds(c, f)
	})
	if err != nil {
		check(fmt.Errorf("%s: %w", c.rows[0].name, err))
	}
	results := make([]result, len(c.rows))
	for i, row := range c.rows {
		results[i] = result{
			row: row, peer: c.peer, absence: absence,
			allCores: costs{f.cpdb.median(row.name), f.peer.median(row.name)},
			oneCore:  costs{f.cpdbOneCore.median(row.name), f.peer.median(row.name)},
		}
		if c.peer.self {
			results[i].oneCore.peer = f.peerOneCore.median(row.name)
		}
	}
	return results
}

// rounds interleaves the trials, and varies who goes first, so that a drift in
// the machine's speed falls on all alike.
func (r runner) rounds(c contest, f *field) {
	if c.once {
		r.repeats, r.fill = 1, 0
	}
	entrants, start := f.entrants(), time.Now()
	for round := 0; round < r.repeats || time.Since(start) < r.fill; round++ {
		for turn := range entrants {
			f.try(entrants[(round+turn)%len(entrants)], c.rows)
		}
	}
}
