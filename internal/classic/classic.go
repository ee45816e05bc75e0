// Package classic holds the published closest-pair algorithms, a file each, as
// near to their papers as exact answers in floating point allow. They are here
// to be read and measured; docs/algorithms.md compares them.
//
// The papers ask for any one closest pair among distinct points. To give the
// very pairs that brute force gives, every algorithm here differs in two ways:
// it looks at pairs exactly δ apart too, since one of them may win the tie, and
// it stops when δ reaches 0, leaving the answer to [search.coincident].
package classic

import (
	"context"

	"github.com/cpdb/cpdb/internal/space"
)

// Work counts what an algorithm did.
type Work struct {
	Distances int64 // distances computed
	Rebuilds  int64 // grids discarded for a finer one
}

// maxGridDim is the most dimensions in which visiting 3^D neighboring cells,
// or 2^D shifted grids, ends in reasonable time.
const maxGridDim = 8

// An algorithm is a method and what it covers. Each covers every metric.
type algorithm struct {
	run       func(*search)
	maxDim    int
	anyK      bool // else k = 1 only
	somePairs bool // covers two sets, conditions and radii
}

var algorithms = map[string]algorithm{
	"brute":               {run: brute, maxDim: space.MaxDim, anyK: true, somePairs: true},
	"incremental":         {run: incrementalHashed, maxDim: maxGridDim, anyK: true},
	"incremental-tree":    {run: incrementalTree, maxDim: maxGridDim, anyK: true},
	"incremental-nofloor": {run: incrementalNoFloor, maxDim: maxGridDim, anyK: true},
	"rabin":               {run: rabin, maxDim: maxGridDim},
	"sweep":               {run: sweep, maxDim: space.MaxDim, anyK: true},
	"sweep-simple":        {run: sweepSimple, maxDim: space.MaxDim, anyK: true},
	"projection":          {run: projection, maxDim: space.MaxDim},
	"shifted-grid":        {run: shiftedGrid, maxDim: 2},
}

// KClosest returns the k closest pairs, best first, by the named algorithm.
// The points must be legal, and k from 1 to the number of pairs. The seed
// decides the work done, never the answer.
func KClosest(ctx context.Context, name string, pts space.Points, k int, seed uint64) ([]space.Pair, Work, error) {
	a, err := choose(name, pts, k)
	if err != nil {
		return nil, Work{}, err
	}
	s := newSearch(ctx, &pts, k, seed)
	a.run(s)
	if s.err != nil {
		return nil, s.work, s.err
	}
	pairs, err := s.answer()
	return pairs, s.work, err
}

// choose returns the named algorithm if it covers the question.
func choose(name string, pts space.Points, k int) (algorithm, error) {
	a, known := algorithms[name]
	switch {
	case !known:
		return a, space.Invalidf("unknown algorithm %q (auto and brute cover every question)", name)
	case pts.Split > 0 && !a.somePairs:
		return a, space.Invalidf("algorithm %s does not pair two sets (auto and brute do)", name)
	case pts.Restricted() && !a.somePairs:
		return a, space.Invalidf("algorithm %s takes no conditions or radii (auto and brute do)", name)
	case pts.Dim > a.maxDim:
		return a, space.Invalidf("algorithm %s covers at most %d dimensions, not %d (auto and sweep cover any number)",
			name, a.maxDim, pts.Dim)
	case k > 1 && !a.anyK:
		return a, space.Invalidf("algorithm %s finds the closest pair only, not the %d closest (auto and sweep cover any k)",
			name, k)
	}
	return a, nil
}
