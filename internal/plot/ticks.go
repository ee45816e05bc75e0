package plot

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// A tick is a labeled position along an axis.
type tick struct {
	position float64
	label    string
}

const (
	tickSpacing = 62  // the least number of pixels between ticks
	maxSteps    = 1e7 // further from zero than this many steps, labels grow too long
)

// ticks returns the ticks between two page positions, and the axis's title.
// Where the values need too many digits, ticks count from the origin and the title says so.
func (a axis) ticks(from, to float64) (ticks []tick, title string) {
	if a.kind == unusedAxis {
		return nil, ""
	}
	lo, hi := a.offsetAt(from), a.offsetAt(to)
	step := a.step()
	origin, title := a.origin, a.name
	if math.Abs(origin)/step.times(1) > maxSteps {
		sign := " − "
		if origin < 0 {
			sign = " + "
		}
		title += sign + plainLabel(math.Abs(origin))
		origin, a.kind = 0, plainAxis
	}
	for k := int(math.Floor((origin + lo) / step.times(1))); ; k++ {
		value := step.times(k)
		switch offset := value - origin; {
		case offset > hi:
			return ticks, title
		case offset >= lo && (a.kind != latitudeAxis || math.Abs(value) <= 90):
			ticks = append(ticks, tick{a.placeOffset(offset), a.label(k, step)})
		}
	}
}

// A decimal is digits × 10^exponent. Its multiples print without rounding noise.
type decimal struct{ digits, exponent int }

func (d decimal) times(k int) float64 {
	// The text is well formed, and out of range ParseFloat's ±Inf is the right answer.
	x, _ := strconv.ParseFloat(fmt.Sprintf("%de%d", k*d.digits, d.exponent), 64)
	return x
}

// step returns the smallest round step that keeps ticks tickSpacing apart.
func (a axis) step() decimal {
	least := tickSpacing / math.Abs(a.pixels) * a.span
	if a.kind != plainAxis && least > 10 {
		for _, degrees := range []int{15, 30, 45, 60} {
			if float64(degrees) >= least {
				return decimal{degrees, 0}
			}
		}
		return decimal{90, 0}
	}
	for exponent := int(math.Log2(least)*math.Ln2/math.Ln10) - 1; ; exponent++ {
		for _, digits := range []int{1, 2, 5} {
			if step := (decimal{digits, exponent}); step.times(1) >= least {
				return step
			}
		}
	}
}

// label words the kth multiple of step.
func (a axis) label(k int, step decimal) string {
	value, hemispheres := step.times(k), "SN"
	switch a.kind {
	case plainAxis:
		return plainLabel(value)
	case longitudeAxis:
		// Wrapping by whole steps, which divide 360, keeps the label round.
		wrapped := wrapLongitude(value)
		if a.onSky && wrapped < 0 {
			wrapped += 360
		}
		steps := (value - wrapped) / step.times(1)
		value, hemispheres = step.times(k-int(math.Round(steps))), "WE"
	}
	degrees := plainLabel(math.Abs(value)) + "°"
	switch {
	case a.onSky:
		return plainLabel(value) + "°"
	case value == 0 || value == -180:
		return degrees
	case value < 0:
		return degrees + hemispheres[:1]
	}
	return degrees + hemispheres[1:]
}

func plainLabel(x float64) string {
	format := byte('e')
	if size := math.Abs(x); size == 0 || 1e-4 <= size && size < 1e8 {
		format = 'f'
	}
	return tidyNumber.Replace(strconv.FormatFloat(x, format, -1, 64))
}

var tidyNumber = strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e−", "-", "−")
