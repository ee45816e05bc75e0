// Package sequence makes iterators that may fail.
package sequence

import "iter"

// Of makes an iterator of a function that yields values and then perhaps fails.
//
// An error that comes once the loop has ended is dropped. A context may always end
// just then, and the runtime panics at an iterator that goes on.
func Of[T any](produce func(yield func(T) bool) error) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		wanted := true
		err := produce(func(v T) bool {
			wanted = yield(v, nil)
			return wanted
		})
		if err != nil && wanted {
			var zero T
			yield(zero, err)
		}
	}
}
