package live

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/cpdb/cpdb/internal/kdtree"
)

type leaderTree = kdtree.Tree[treeKey]

// A lazyTree holds every site leader, for searches at other scales than the
// grid's. It is built when one is first asked for, and kept current from then on.
type lazyTree struct {
	ready atomic.Pointer[leaderTree]
	// Readers start and finish the building, so they take mu. A writer is alone.
	mu       sync.Mutex
	building *aside[*leaderTree]
}

// wanted reports whether the tree is there or on its way.
func (t *lazyTree) wanted() bool { return t.ready.Load() != nil || t.building != nil }

func (t *lazyTree) insert(key treeKey, p []float64) {
	if tree := t.ready.Load(); tree != nil {
		tree.Insert(key, p)
	} else if t.building != nil {
		kept := slices.Clone(p)
		t.building.record(func(tree *leaderTree) { tree.Insert(key, kept) })
	}
}

func (t *lazyTree) remove(key treeKey, p []float64) {
	if tree := t.ready.Load(); tree != nil {
		tree.Delete(key, p)
	} else if t.building != nil {
		kept := slices.Clone(p)
		t.building.record(func(tree *leaderTree) { tree.Delete(key, kept) })
	}
}

func (t *lazyTree) rekey(from, to treeKey, p []float64) {
	if tree := t.ready.Load(); tree != nil {
		tree.Rekey(from, to, p)
	} else if t.building != nil {
		kept := slices.Clone(p)
		t.building.record(func(tree *leaderTree) { tree.Rekey(from, to, kept) })
	}
}

// settle puts the tree to use if it has just been built.
func (t *lazyTree) settle() {
	if t.building != nil && t.building.isDone() {
		t.ready.Store(t.building.finish())
		t.building = nil
	}
}

// A treePending is the error of a search that needs the tree before it is
// there. The search can be made again once the channel is closed.
type treePending <-chan struct{} //nolint:errname // It never leaves the package.

func (treePending) Error() string { return "the tree is being built" }

// needTree returns nil if there is a tree of every leader. Otherwise it sees
// that one is on its way.
func (s *Set) needTree() treePending {
	if s.locator.contents == nil { // The crowd is one.
		return nil
	}
	return s.needLazyTree()
}

func (s *Set) needLazyTree() treePending {
	t := s.tree
	if t.ready.Load() != nil {
		return nil
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.wanted() {
		copyPoints := s.beginPointsCopy(0)
		build := func(context.Context) *leaderTree {
			c := copyPoints().census(0)
			return c.buildTree(c.join.Embedded())
		}
		if s.isSmall() {
			t.ready.Store(build(context.Background()))
		} else {
			t.building = startAside(&s.tuning, build)
		}
	}
	t.settle()
	if t.building == nil {
		return nil
	}
	return t.building.done
}

// treeOfLeaders returns a tree of every leader. A caller that has not asked
// needTree may have to wait for it, with the set held.
func (s *Set) treeOfLeaders() *leaderTree {
	if s.locator.contents == nil {
		return s.locator.crowd
	}
	for pending := s.needLazyTree(); pending != nil; pending = s.needLazyTree() {
		<-pending
	}
	return s.tree.ready.Load()
}

// buildTree returns a tree of the leaders, which reorders and keeps their embeddings.
func (p *pointsCopy) buildTree(embedded []float64) *leaderTree {
	run := kdtree.Run[treeKey]{Keys: make([]treeKey, len(p.leaders)), Coords: embedded}
	for i, slot := range p.leaders {
		run.Keys[i] = p.treeKey(slot)
	}
	return kdtree.New(p.space.Axes(), run)
}
