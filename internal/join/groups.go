package join

import (
	"context"
	"math/bits"
	"slices"

	"github.com/cpdb/cpdb/internal/space"
)

// Groups returns the sets of two or more points that chains of pairs within
// eps connect: the largest first, equal sizes by first member, each in order.
func (j *Join) Groups(ctx context.Context, eps float64) ([][]int, error) {
	u := slices.Repeat(unionFind{-1}, j.pts.Len())
	if err := run(ctx, j, eps, []unionFind{u}); err != nil {
		return nil, err
	}
	groups := u.groups()
	for _, group := range groups {
		if err := space.Sort(ctx, group, j.pts.Before); err != nil {
			return nil, err
		}
	}
	err := space.Sort(ctx, groups, func(a, b []int) bool {
		return len(a) > len(b) || len(a) == len(b) && j.pts.Before(a[0], b[0])
	})
	if err != nil {
		return nil, err
	}
	return groups, nil
}

// A unionFind is a union-find structure: each point's parent or, for a root,
// minus the size of its group.
type unionFind []int32

func (u unionFind) root(i int32) int32 {
	for u[i] >= 0 {
		if grandparent := u[u[i]]; grandparent >= 0 {
			u[i] = grandparent
		}
		i = u[i]
	}
	return i
}

func (u unionFind) unite(i, j int32) {
	i, j = u.root(i), u.root(j)
	if i != j {
		if u[i] > u[j] {
			i, j = j, i
		}
		u[i], u[j] = u[i]+u[j], i
	}
}

// groups lists the groups of two or more, each by ascending index.
func (u unionFind) groups() [][]int {
	var groups [][]int
	number := make([]int32, len(u)) // by root: its place in groups, plus one
	for i := range u {
		root := u.root(int32(i))
		if u[root] == -1 {
			continue
		}
		if number[root] == 0 {
			groups = append(groups, make([]int, 0, -u[root]))
			number[root] = int32(len(groups))
		}
		groups[number[root]-1] = append(groups[number[root]-1], i)
	}
	return groups
}

func (unionFind) wants(int, int, float64) bool { return true }

func (u unionFind) take(_ *walker, i, j int, _ float64) { u.unite(int32(i), int32(j)) }

func (u unionFind) takeRows(_ *walker, a, b *node, rows []space.Row) {
	for _, row := range rows {
		for rest := row.Sure; rest != 0; rest &= rest - 1 {
			u.unite(int32(a.Keys[row.Point]), int32(b.Keys[bits.TrailingZeros64(rest)]))
		}
	}
}

// settles passes over subtrees that are one group already, and makes one of
// those that are wholly within the radius.
func (u unionFind) settles(w *walker, a, b *node) bool {
	firstA, firstB := int32(a.Summary.first), int32(b.Summary.first)
	if u.root(firstA) == u.root(firstB) && u.united(a) && u.united(b) {
		return true
	}
	all, none := w.verdict(a, b)
	if all {
		u.absorb(a, firstB)
		u.absorb(b, firstB)
	}
	return all || none
}

// united reports whether a subtree is one group, and remembers if so.
func (u unionFind) united(n *node) bool {
	if !n.Summary.united {
		root := u.root(int32(n.Summary.first))
		inGroup := func(slot uint32) bool { return u.root(int32(slot)) == root }
		if n.Leaf() {
			n.Summary.united = !slices.ContainsFunc(n.Keys, func(slot uint32) bool { return !inGroup(slot) })
		} else {
			n.Summary.united = inGroup(n.Left.Summary.first) && inGroup(n.Right.Summary.first) &&
				u.united(n.Left) && u.united(n.Right)
		}
	}
	return n.Summary.united
}

// absorb puts a whole subtree in the group of point i.
func (u unionFind) absorb(n *node, i int32) {
	switch {
	case n.Summary.united:
		u.unite(int32(n.Summary.first), i)
	case n.Leaf():
		for _, slot := range n.Keys {
			u.unite(int32(slot), i)
		}
	default:
		u.absorb(n.Left, i)
		u.absorb(n.Right, i)
	}
	n.Summary.united = true
}
