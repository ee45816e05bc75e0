package live

import "slices"

// shrunk returns s, moved to a smaller array if most of its own is unused.
func shrunk[T any](s []T) []T {
	if len(s) < cap(s)/4 && cap(s) > 1024 {
		return slices.Clone(s)
	}
	return s
}

// emptied readies a scratch slice for reuse, and lets a big one go.
func emptied[T any](scratch []T) []T {
	if cap(scratch) > 4096 {
		return nil
	}
	clear(scratch)
	return scratch[:0]
}
