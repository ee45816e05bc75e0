package grow

import "github.com/cpdb/cpdb/internal/huge"

// Room returns s with room for n more, at least doubled if they would not fit. Left to
// itself, append grows a large slice by a quarter, and so copies it several times as often.
func Room[T any](s []T, n int) []T {
	if len(s)+n <= cap(s) {
		return s
	}
	return append(huge.Make[T](len(s) + max(len(s), n))[:0], s...)
}
