// Package prefetch asks the processor to start loading memory that is about to
// be read, so that cache misses overlap. It changes no result, and does nothing
// on processors other than amd64 and arm64, or under the purego build tag.
package prefetch

import "unsafe"

// Of starts loading the cache line that holds *p.
func Of[T any](p *T) { span(unsafe.Pointer(p), 1) }

// Run starts loading count values from *p on. They need not all exist: a
// prefetch never faults.
func Run[T any](p *T, count int) { span(unsafe.Pointer(p), uintptr(count)*unsafe.Sizeof(*p)) }

// Text starts loading the first bytes of s.
func Text(s string) { Of(unsafe.StringData(s)) }
