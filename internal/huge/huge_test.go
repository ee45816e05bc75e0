package huge

import (
	"slices"
	"testing"
	"unsafe"
)

func TestMakeGivesZeros(t *testing.T) {
	for _, n := range []int{0, 1, pageSize/4 - 1, pageSize / 4, pageSize/4 + 1} {
		array := Make[int64](n)
		if len(array) != n || slices.ContainsFunc(array, func(x int64) bool { return x != 0 }) {
			t.Errorf("Make(%d) gave %d values, or some that are not zero", n, len(array))
		}
	}
}

func TestWholePagesStayInsideTheArray(t *testing.T) {
	address := func(b []byte) int { return int(uintptr(unsafe.Pointer(&b[0])) % (1 << 30)) }
	memory := make([]byte, 4*pageSize)
	memory = memory[pageSize-address(memory)%pageSize:]
	for _, c := range []struct{ from, to, wantFrom, wantTo int }{
		{0, 2 * pageSize, 0, 2 * pageSize},
		{0, 2*pageSize - 1, 0, pageSize},
		{1, 2*pageSize + 1, pageSize, 2 * pageSize},
		{pageSize - 1, 3*pageSize - 1, pageSize, 2 * pageSize},
	} {
		if got := wholePages(memory[c.from:c.to]); &got[0] != &memory[c.wantFrom] || len(got) != c.wantTo-c.wantFrom {
			t.Errorf("bytes %d to %d: got %d bytes, want those from %d to %d", c.from, c.to, len(got), c.wantFrom, c.wantTo)
		}
	}
}
