package grow

import "testing"

func TestALargeSliceMovesToItsSpare(t *testing.T) {
	const n = 4 * minPrepared
	var spare Spare[int]
	var slice []int
	for i := 0; i < n; i += 2 {
		var prepared []int
		if full := len(slice)+2 > cap(slice); full && cap(slice) >= minPrepared {
			if spare.ready == nil {
				t.Fatalf("a full slice of %d has no spare", len(slice))
			}
			prepared = <-spare.ready
			spare.ready <- prepared
		}
		slice = spare.Append(slice, i, i+1)
		if prepared != nil && &slice[0] != &prepared[0] {
			t.Fatalf("a slice of %d did not move to its spare", len(slice))
		}
	}
	for i := range n {
		if slice[i] != i {
			t.Fatalf("element %d is %d", i, slice[i])
		}
	}
}

func TestASpareOfAnotherSizeIsDropped(t *testing.T) {
	var spare Spare[int]
	spare.Prepare(100, 100)
	if got := spare.Take(7); len(got) != 7 || spare.ready != nil {
		t.Errorf("took %d elements, want 7 and no spare left", len(got))
	}
}
