// Package huge makes large arrays that lie in huge pages, where the system has them.
//
// The first touch of each page of fresh memory is a fault, and for an array that is
// filled once and read once, the faults can cost more than all the work. One huge page
// stands for 512 others, but many Linux systems give it only to those who ask.
package huge

import (
	"math"
	"runtime/debug"
	"unsafe"
)

// pageSize is that of a huge page on the common processors.
const pageSize = 2 << 20

// Make is make([]T, n), for an array that will be filled from end to end, or from its start on.
func Make[T any](n int) []T {
	array := make([]T, n)
	if size := uintptr(n) * unsafe.Sizeof(array[0]); size >= 2*pageSize && !memoryIsLimited() {
		advise(wholePages(unsafe.Slice((*byte)(unsafe.Pointer(&array[0])), size)))
	}
	return array
}

// memoryIsLimited reports whether the runtime is held to a limit. It would not
// count the rest of a huge page of which it had used a part again.
func memoryIsLimited() bool { return debug.SetMemoryLimit(-1) != math.MaxInt64 }

// wholePages returns the huge pages that lie wholly in memory, which is no shorter than one.
func wholePages(memory []byte) []byte {
	memory = memory[-uintptr(unsafe.Pointer(&memory[0]))%pageSize:]
	return memory[:len(memory)-len(memory)%pageSize]
}
