package space

import (
	"testing"

	"github.com/cpdb/cpdb/metric"
)

func TestBoxesInAPeriodicBox(t *testing.T) {
	m, err := metric.Periodic(10, 0)
	if err != nil {
		t.Fatal(err)
	}
	strip, err := New(2, m)
	if err != nil {
		t.Fatal(err)
	}
	type place = []float64
	checkBoxes(t, strip, []boxCase{
		{"plain", place{1, 0}, place{7, 1}, []place{{1, 0}, {5, 1}, {17, 0}, {-8, 0}}, []place{{8, 0}, {0, 0}, {5, 10}}},
		{"across a face", place{9, 0}, place{1, 1}, []place{{0, 0}, {9.5, 0}, {10.5, 0}}, []place{{5, 0}}},
		{"past a face", place{9, 0}, place{11, 1}, []place{{0.5, 0}, {-1, 0}}, []place{{2, 0}}},
		{"all the way round", place{0, 0}, place{10, 1}, []place{{0, 0}, {2.5, 0}, {5, 0}, {7.5, 0}}, nil},
	})
	if err := strip.CheckBox(place{0, 1}, place{1, 0}); err == nil {
		t.Error("a box runs backwards along an axis that does not wrap")
	}
	if _, err := New(3, m); err == nil {
		t.Error("two sides serve three dimensions")
	}
}

// An arc along the shortest side bends most, so its chord is the shortest for its distance.
func TestSureLengthsInAPeriodicBoxAreSafeAndTight(t *testing.T) {
	m, err := metric.Periodic(1000, 10, 0)
	if err != nil {
		t.Fatal(err)
	}
	box, err := New(3, m)
	if err != nil {
		t.Fatal(err)
	}
	for radius := 1e-3; radius < 5; radius *= 1.3 {
		from, to := box.Embed(new(Scratch), []float64{1, 7, 0}), box.Embed(new(Scratch), []float64{1, 7 + radius, 0})
		chord, sure := metric.Euclidean.Distance(from, to), box.SureLength(radius)
		if sure >= chord || radius < 0.1 && sure < 0.999*chord {
			t.Errorf("points %v apart have a chord of %v, and %v is sure", radius, chord, sure)
		}
	}
}
