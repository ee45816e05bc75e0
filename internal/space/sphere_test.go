package space

import (
	"errors"
	"testing"

	"github.com/cpdb/cpdb/metric"
)

func TestBoxesOnTheGlobe(t *testing.T) {
	globe, err := New(2, metric.Geo)
	if err != nil {
		t.Fatal(err)
	}
	type place = []float64
	checkBoxes(t, globe, []boxCase{
		{"plain", place{-10, -5}, place{10, 5}, []place{{0, 0}, {10, 5}, {355, 0}}, []place{{11, 0}, {0, 6}, {180, 0}}},
		{"across the date line", place{170, -5}, place{-170, 5}, []place{{180, 0}, {-180, 0}, {-175, 5}, {185, 0}}, []place{{0, 0}}},
		{"ending past 180", place{170, -5}, place{190, 5}, []place{{-175, 0}, {175, 0}}, []place{{-169, 0}}},
		{"from the date line", place{-180, -5}, place{-170, 5}, []place{{180, 0}, {-171, 0}}, []place{{179, 0}}},
		{"the world", place{-180, -90}, place{180, 90}, []place{{0, 0}, {360, 3}, {-179, -90}}, nil},
		{"to a pole", place{10, 80}, place{20, 90}, []place{{-100, 90}}, []place{{-100, 89}}},
	})
	if err := globe.CheckBox(place{0, 5}, place{1, 4}); !errors.Is(err, ErrInvalid) {
		t.Errorf("a box from north to south: error %v", err)
	}
}

type boxCase struct {
	name            string
	lo, hi          []float64
	inside, outside [][]float64
}

func checkBoxes(t *testing.T, s *Space, cases []boxCase) {
	t.Helper()
	for _, c := range cases {
		if err := s.CheckBox(c.lo, c.hi); err != nil {
			t.Errorf("%s: %v", c.name, err)
		}
		lo, hi := s.EmbedBox(c.lo, c.hi)
		for _, p := range c.inside {
			if !s.InBox(p, c.lo, c.hi) || !new(flat).inBox(s.Embed(new(Scratch), p), lo, hi) {
				t.Errorf("%s: %v should be inside", c.name, p)
			}
		}
		for _, p := range c.outside {
			if s.InBox(p, c.lo, c.hi) {
				t.Errorf("%s: %v should be outside", c.name, p)
			}
		}
	}
}
