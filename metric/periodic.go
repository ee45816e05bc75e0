package metric

import (
	"strconv"
	"strings"
	"unique"

	"github.com/cpdb/cpdb/internal/geom"
	"github.com/cpdb/cpdb/internal/invalid"
)

const periodicName = "periodic"

type periodicBox struct {
	sides [geom.MaxPeriodicDim]float64
	dim   int
}

// Periodic returns the Euclidean distance to the nearest image, in a box that
// repeats along its axes, as in a simulation. There is a side for each of 1 to
// 3 dimensions; one of 0 does not wrap. Coordinates need not lie in the box.
func Periodic(sides ...float64) (Metric, error) {
	box := periodicBox{dim: len(sides)}
	if box.dim < 1 || box.dim > len(box.sides) {
		return Metric{}, invalid.Errorf("a periodic metric takes 1 to %d sides, not %d", len(box.sides), box.dim)
	}
	for i, side := range sides {
		switch {
		case side >= 1e-300 && side <= 1e300:
			box.sides[i] = side
		case side != 0:
			return Metric{}, invalid.Errorf("side %d of a periodic metric is %v: it must be from 1e-300 to 1e300, or 0 not to wrap", i+1, side)
		}
	}
	return Metric{kind: periodic, box: unique.Make(box)}, nil
}

// Sides returns the sides of a Periodic metric, and nil for any other.
func (m Metric) Sides() []float64 {
	if m.kind != periodic {
		return nil
	}
	box := m.box.Value()
	return box.sides[:box.dim]
}

// parsePeriodic reads what follows the name.
func parsePeriodic(text string) (Metric, error) {
	list, ok := strings.CutPrefix(text, ":")
	if !ok {
		return Metric{}, invalid.Errorf("a periodic metric needs the sides of its box, as in periodic:4,4,10")
	}
	var sides []float64
	for number := range strings.SplitSeq(list, ",") {
		side, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
		if err != nil {
			return Metric{}, invalid.Errorf("side %q of a periodic metric is not a number (write the sides as in periodic:4,4,10)", number)
		}
		sides = append(sides, side)
	}
	return Periodic(sides...)
}

func periodicString(sides []float64) string {
	numbers := make([]string, len(sides))
	for i, side := range sides {
		numbers[i] = strconv.FormatFloat(side, 'g', -1, 64)
	}
	return periodicName + ":" + strings.Join(numbers, ",")
}
