package space

import (
	"context"
	"sort"
)

// shortSort is how many elements take less time to insert than a general sort takes to start.
const shortSort = 24

// Sort sorts s unless ctx ends first, in which case it soon returns ctx's error.
func Sort[T any](ctx context.Context, s []T, less func(a, b T) bool) error {
	if len(s) <= shortSort {
		for i := 1; i < len(s); i++ {
			for j := i; j > 0 && less(s[j], s[j-1]); j-- {
				s[j], s[j-1] = s[j-1], s[j]
			}
		}
		return ctx.Err()
	}
	comparisons, ended := 0, false
	sort.Slice(s, func(i, j int) bool {
		comparisons++
		if comparisons%(1<<14) == 0 {
			ended = ctx.Err() != nil
		}
		return !ended && less(s[i], s[j]) // a sort hurries through equals
	})
	return ctx.Err()
}
