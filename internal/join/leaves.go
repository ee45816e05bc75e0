package join

import (
	"math"
	"math/bits"

	"github.com/cpdb/cpdb/internal/grid"
	"github.com/cpdb/cpdb/internal/space"
)

// Most of a tree's work is here, where the points of one leaf are measured
// against the panels of others. A mask has a bit for each point of a leaf.

// searchEach looks in b for the neighbours of each point of a. If they are the
// same leaf, it takes each pair once.
func (w *walker) searchEach(a, b *node) {
	switch {
	case a == b:
		w.compareLeaves(a, space.FirstBits(len(a.Keys))&^1, b)
	case w.stopped || w.ball.Apart(a.Box, b.Box) > 1:
	case a == w.single || a.Leaf() && !b.Leaf():
		w.searchFromLeaf(a, space.FirstBits(len(a.Keys)), b)
	case a.Leaf():
		panel := a.Summary.panel
		w.searchFromLeaf(a, panel.Near(b.Box, panel.Limits(w.ball.Length(), 0)), b)
	default:
		w.searchEach(a.Left, b)
		w.searchEach(a.Right, b)
	}
}

// mostAxesInBoxTest is how many axes are worth testing a leaf's points against
// a whole box for. With more, a tree has cut few of them, and those are tested
// one by one on the way down.
const mostAxesInBoxTest = 24

// searchFromLeaf takes some points of a leaf down a subtree together, and drops
// each where it is out of range.
func (w *walker) searchFromLeaf(leaf *node, points uint64, b *node) {
	axes := len(leaf.Box) / 2
	if points == 0 || w.stopped {
		return
	}
	if b.Leaf() {
		w.compareLeaves(leaf, points, b)
		return
	}
	near, far, _ := b.Sides(leaf.Coords[bits.TrailingZeros64(points)*axes:])
	w.searchFromLeaf(leaf, w.reaching(leaf, points, b, near), near)
	if !w.ball.MissesGap(b.GapFromCut(leaf.Box)) {
		w.searchFromLeaf(leaf, w.reaching(leaf, points, b, far), far)
	}
}

// reaching returns which of some points of a leaf may be in range of a child of b.
func (w *walker) reaching(leaf *node, points uint64, b, child *node) uint64 {
	axes, panel := len(leaf.Box)/2, leaf.Summary.panel
	switch {
	case axes <= grid.MaxAxes && !child.Leaf(): // the cuts rule out enough
		return points
	case axes > mostAxesInBoxTest && leaf != w.single:
		return points & panel.NearAlong(b.Axis(), child.Box, panel.Limits(w.ball.Length(), 0))
	case w.ball.Apart(leaf.Box, child.Box) > 1:
		return 0
	case leaf == w.single:
		return points
	}
	return points & panel.Near(child.Box, panel.Limits(w.ball.Length(), 0))
}

// compareLeaves visits the pairs between some points of a and all those of b.
// Only those in the thin shell that b's panel cannot decide are measured.
func (w *walker) compareLeaves(a *node, points uint64, b *node) {
	panel, radius, looked := b.Summary.panel, w.radius, bits.OnesCount64(points)*len(b.Keys)
	if a == b {
		looked /= 2
	}
	rows, undecided := panel.SiftRows(&w.rows, a.Coords, points, a == b, panel.Limits(w.ball.Length(), w.sureBetween(a, b)))
	if w.bulk != nil && len(rows) > 0 {
		w.bulk.takeRows(w, a, b, rows)
	}
	switch {
	case !undecided:
	case w.pts.MeasuresPlainly() && !w.pts.Restricted():
		w.measureShells(a, rows, b)
	default:
		for _, row := range rows {
			w.measureShell(a, row, b, radius)
		}
	}
	w.countWork(looked)
}

// measureShells visits the undecided pairs of some rows, which it spoils. On a lattice they are all ties.
func (w *walker) measureShells(a *node, rows []space.Row, b *node) {
	for i := range rows {
		rows[i].Sure ^= rows[i].Maybe
	}
	w.shell = w.pts.AppendSure(w.shell[:0], pointsOf(a), rows, pointsOf(b), &w.pairs)
	w.pts.Measure(w.shell)
	furthest := w.radius
	if !w.sink.wants(int(a.Summary.first), int(b.Summary.first), furthest) { // no tie here can win
		furthest = math.Nextafter(furthest, -1)
	}
	for _, pair := range w.shell {
		if pair.Distance <= furthest && pair.Distance <= w.radius && w.sink.wants(pair.I, pair.J, pair.Distance) && !w.stopped {
			w.sink.take(w, pair.I, pair.J, pair.Distance)
		}
	}
}

// measureShell visits the undecided pairs of a row that was sifted at the given radius.
func (w *walker) measureShell(a *node, row space.Row, b *node, radius float64) {
	axes, panel := len(a.Box)/2, b.Summary.panel
	slot, p := a.Keys[row.Point], a.Coords[row.Point*axes:][:axes]
	for shell := row.Maybe &^ row.Sure; shell != 0; {
		if w.radius < radius {
			maybe, _ := panel.Sift(p, len(b.Keys), panel.Limits(w.ball.Length(), 0))
			radius, shell = w.radius, shell&maybe
			continue
		}
		other := bits.TrailingZeros64(shell)
		if distance, wanted := w.measure(slot, b.Keys[other], p, b.Coords[other*axes:]); wanted {
			w.sink.take(w, int(slot), int(b.Keys[other]), distance)
		}
		shell &= shell - 1
	}
}

// sureBetween returns the length between embeddings up to which a pair from two
// leaves can go to the sink unmeasured, or 0.
func (w *walker) sureBetween(a, b *node) float64 {
	valuesA, valuesB := a.Summary.values, b.Summary.values
	switch {
	case w.bulk == nil || !allMeet(w.pts, valuesA, valuesB):
		return 0
	case w.pts.Radii != nil:
		return w.pts.SureLength(min(w.radius, w.pts.Radii.Touching(valuesA.minRadius, valuesB.minRadius)))
	}
	return w.sureLength
}
