// Package index keeps a changing set of points in memory, and always knows its
// closest pair.
//
// A [Tracker] takes inserts, moves and deletes in expected constant time in few
// dimensions. It answers the same questions as package store, under the same
// names, and as exactly. For a set that must outlive the process, or that is
// written and read by many goroutines, use store.
package index

import (
	"fmt"
	"iter"
	"slices"

	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/metric"
)

// MaxResults is the most entries in a result that is returned whole.
const MaxResults = space.MaxResults

// Errors for [errors.Is]. They are the same values as in package store.
var (
	// ErrInvalid marks an argument that is refused. Nothing has changed.
	ErrInvalid = space.ErrInvalid
	// ErrNotFound means that no point has the id.
	ErrNotFound = live.ErrNotFound
)

// Kind is how the grid keeps its cells. Answers do not depend on it.
type Kind uint8

const (
	// Hashed keeps cells in a hash table. It is the default, and the faster.
	Hashed = Kind(live.Hashed)
	// BTree keeps cells in a B-tree, with logarithmic time for each lookup.
	BTree = Kind(live.BTree)
)

// String returns "hash" or "btree".
func (k Kind) String() string {
	switch k {
	case Hashed:
		return "hash"
	case BTree:
		return "btree"
	}
	return fmt.Sprintf("Kind(%d)", uint8(k))
}

// Options describe a Tracker.
type Options struct {
	Dim    int           // 1 to 256; 0 means that of the first point
	Metric metric.Metric // the zero value is Euclidean
	Kind   Kind
}

// A Tracker is a set of points by id. The zero value is an empty tracker with
// zero Options.
//
// Put, Delete and Apply are writes, and every other method is a read. Any number
// of reads may run at once, but a write must run alone, as under a
// [sync.RWMutex]. An iterator reads only as its loop begins, and yields what it
// found then, so the loop's body may write.
//
// A large tracker rebuilds its index on goroutines of its own, which end by
// themselves. It keeps the old index too until the first write after that.
type Tracker struct {
	opts Options
	// Both are nil until the dimension is known.
	space *space.Space
	set   *live.Set
}

// New returns an empty tracker.
func New(opts Options) (*Tracker, error) {
	if opts.Kind != Hashed && opts.Kind != BTree {
		return nil, space.Invalidf("unknown grid kind %d", opts.Kind)
	}
	t := &Tracker{opts: opts}
	if opts.Dim != 0 {
		sp, err := space.New(opts.Dim, opts.Metric)
		if err != nil {
			return nil, err
		}
		t.fixSpace(sp)
	}
	return t, nil
}

// Put inserts a point, or moves the one with this id. It copies coords. An id
// has 1 to 1,024 bytes, and coordinates are finite and within ±1e300.
func (t *Tracker) Put(id string, coords []float64) error {
	sp, err := t.checkPut(t.space, id, coords)
	if err != nil {
		return err
	}
	if err := t.checkRoom(1); err != nil {
		return err
	}
	t.fixSpace(sp)
	t.set.Put(id, coords)
	return nil
}

// checkPut checks a point against a space. Given none, it returns the one that
// the point would fix.
func (t *Tracker) checkPut(sp *space.Space, id string, coords []float64) (_ *space.Space, err error) {
	if err := space.CheckID(id); err != nil {
		return nil, err
	}
	if sp == nil {
		sp, err = space.New(len(coords), t.opts.Metric)
	}
	if err == nil {
		err = sp.Check(coords)
	}
	if err != nil {
		return nil, fmt.Errorf("point %q: %w", id, err)
	}
	return sp, nil
}

func (t *Tracker) checkRoom(points int) error {
	if points > space.MaxPoints-t.Len() {
		return space.Invalidf("the tracker is full: the limit is %d points", space.MaxPoints)
	}
	return nil
}

// fixSpace gives the tracker its dimension, unless it has one.
func (t *Tracker) fixSpace(sp *space.Space) {
	if t.set == nil {
		t.space, t.set = sp, live.New(sp, live.Kind(t.opts.Kind))
	}
}

// Delete removes a point and reports whether it was there.
func (t *Tracker) Delete(id string) bool {
	if t.set == nil {
		return false
	}
	_, found := t.set.Delete(id)
	return found
}

// Get returns a copy of a point's coordinates, and reports whether it is there.
func (t *Tracker) Get(id string) (coords []float64, ok bool) {
	if t.set == nil {
		return nil, false
	}
	slot, ok := t.set.Slot(id)
	if !ok {
		return nil, false
	}
	return slices.Clone(t.set.Coords(slot)), true
}

// All yields the id and coordinates of every point, in no promised order. They
// are copies, which the caller may change and keep.
func (t *Tracker) All() iter.Seq2[string, []float64] {
	return func(yield func(string, []float64) bool) {
		if t.set == nil {
			return
		}
		all := t.set.Snapshot()
		for i := range all.Len() {
			if !yield(all.ID(i), all.Coords(i)) {
				return
			}
		}
	}
}

// Len returns the number of points.
func (t *Tracker) Len() int {
	if t.set == nil {
		return 0
	}
	return t.set.Len()
}
