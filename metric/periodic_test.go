package metric_test

import (
	"math"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/metric"
)

func TestDistancesInABoxAndOnTheSky(t *testing.T) {
	for _, c := range []struct {
		name string
		a, b []float64
		want float64
	}{
		{"periodic:4,0", []float64{0.25, 0}, []float64{3.75, 0}, 0.5},
		{"periodic:4,0", []float64{0.25, 0}, []float64{-4.25, 0}, 0.5},
		{"periodic:4,0", []float64{1, 0}, []float64{1, 4}, 4},
		{"periodic:4,0", []float64{-2, 1}, []float64{4e15 + 2, 1}, 0},
		{"periodic:10,10,10", []float64{4, 3, 1}, []float64{-3, -3, 11}, 5},
		{"periodic:4", []float64{0}, []float64{2}, 2},
		{"sky", []float64{359.5, 0}, []float64{0.5, 0}, 1},
		{"sky", []float64{0, 89}, []float64{180, 89}, 2},
		{"sky", []float64{10, -90}, []float64{200, 90}, 180},
	} {
		m, err := metric.Parse(c.name)
		if err != nil || m.String() != c.name {
			t.Fatalf("Parse(%q) = %v, %v", c.name, m, err)
		}
		if got := m.Distance(c.a, c.b); math.Abs(got-c.want) > 1e-15*c.want || got != m.Distance(c.b, c.a) {
			t.Errorf("%s from %v to %v is %v, want %v", m, c.a, c.b, got, c.want)
		}
		if got := m.Distance(append(c.a, 0), append(c.b, 0)); !math.IsNaN(got) {
			t.Errorf("%s with a coordinate too many is %v", m, got)
		}
	}
}

func TestEqualBoxesAreEqualMetrics(t *testing.T) {
	made, err := metric.Periodic(4, math.Copysign(0, -1))
	if err != nil {
		t.Fatal(err)
	}
	made.Sides()[0] = 5
	for name, want := range map[string]bool{"Periodic:4.0, 0": true, "periodic:4,0,0": false, "periodic:0,4": false} {
		if parsed, err := metric.Parse(name); err != nil || (parsed == made) != want {
			t.Errorf("Parse(%q) = %v, %v; equal to %v should be %v", name, parsed, err, made, want)
		}
	}
}

func TestBadBoxesAreRefused(t *testing.T) {
	for name, cause := range map[string]string{
		"periodic": "needs the sides", "periodic:": "not a number", "periodic:4;4": "not a number",
		"periodic:4,-1": "side 2", "periodic:inf": "side 1", "periodic:1,nan": "side 2", "periodic:1,1,1,1": "1 to 3 sides",
	} {
		if _, err := metric.Parse(name); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("Parse(%q): error %v, want one about %q", name, err, cause)
		}
	}
}
