package main

import (
	"fmt"
	"strings"
	"testing"
)

// Which sheep are caught depends on the last bits of sines, which differ between processors.
func TestEachSheepIsCaughtOnceOrLeft(t *testing.T) {
	var out strings.Builder
	if err := play(t.Context(), &out); err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(strings.TrimSpace(out.String()), "\n")
	caught := map[string]bool{}
	for _, line := range lines[:len(lines)-1] {
		_, sheep, _ := strings.Cut(line, "catches ")
		if !strings.HasPrefix(sheep, "sheep-") || caught[sheep] {
			t.Errorf("unexpected line %q", line)
		}
		caught[sheep] = true
	}
	var left, visible int
	if _, err := fmt.Sscanf(lines[len(lines)-1], "%d sheep are left, %d of them", &left, &visible); err != nil {
		t.Fatal(err)
	}
	if len(caught) == 0 || left != flock-len(caught) || visible < 1 || visible > left/4 {
		t.Errorf("%d sheep were caught, %d are left and %d are visible, of %d", len(caught), left, visible, flock)
	}
}
