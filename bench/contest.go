package main

import (
	"cmp"
	"slices"
)

// A contest is some work that cpdb and a peer both do, in turns. One trial of
// a side yields its figures for all the rows, so rows can share a slow setup.
type contest struct {
	rows []row
	peer peer
	// prepare makes the input, once, and returns the two sides.
	prepare func(*lab) (cpdb, peer side)
	// allCoresOnly leaves out the trials on one core.
	allCoresOnly bool
	// once is for work that is too long to repeat.
	once bool
	// mostPoints, if set, is the largest n that the contest takes.
	mostPoints int
}

// size returns how many points the contest gets when n are asked for.
func (c contest) size(n int) int { return min(n, cmp.Or(c.mostPoints, n)) }

// A side does its work once, and tells the trial what it cost and answered.
type side func(*trial)

// A peer is what cpdb is compared with.
type peer struct {
	name string
	// self marks cpdb doing other work, which gets the same cores as cpdb does.
	// Every other peer gets them all.
	self bool
	// missing, if set, says why the peer cannot run here, or else returns nil.
	missing func() error
}

func itself(doing string) peer { return peer{name: doing, self: true} }

func (p peer) absence() error {
	if p.missing == nil {
		return nil
	}
	return p.missing()
}

// A row is one line of the table.
type row struct {
	name    string // what -run matches, and what a trial records a figure under
	work    string
	against string // if it says more than the peer's name
	unit    unit
	target  target
	scaling scaling
}

// only returns the contest with just the rows whose names pass.
func (c contest) only(pass func(name string) bool) contest {
	c.rows = slices.DeleteFunc(slices.Clone(c.rows), func(r row) bool { return !pass(r.name) })
	return c
}

type unit int

const (
	inSeconds unit = iota
	inBytes
)

// A target is a bound on cpdb's figure. The zero value sets none.
type target struct {
	kind  targetKind
	bound float64
}

type targetKind int

const (
	noTarget targetKind = iota
	asFast              // the peer's cost over cpdb's is at least the bound
	asCostly            // cpdb's cost over the peer's is at most the bound
	absolute            // cpdb's cost is at most the bound
)

func timesAsFast(ratio float64) target  { return target{asFast, ratio} }
func timesTheCost(ratio float64) target { return target{asCostly, ratio} }
func atMost(cost float64) target        { return target{absolute, cost} }

// allowance returns the most that cpdb may cost beside a peer's cost.
func (t target) allowance(peer float64) float64 {
	switch t.kind {
	case asFast:
		return peer / t.bound
	case asCostly:
		return peer * t.bound
	default:
		return t.bound
	}
}
