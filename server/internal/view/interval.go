package view

import (
	"math"

	"github.com/cpdb/cpdb/internal/geom"
	"github.com/cpdb/cpdb/internal/space"
)

// An interval is one side of a box. Rounding may let in a coordinate that is a last
// bit beyond its end.
type interval struct {
	low, width float64
	period     float64 // 0 if the axis does not wrap
	reducedLow float64
}

func newInterval(low, width, period float64) interval {
	return interval{low, width, period, geom.Reduce(low, period)}
}

// offset returns how far above the low end x is, or its next image.
func (v *interval) offset(x float64) float64 {
	if v.period == 0 {
		return x - v.low
	}
	offset := geom.Reduce(x, v.period) - v.reducedLow
	if offset < 0 {
		return offset + v.period
	}
	return offset
}

func (v *interval) has(x float64) bool {
	offset := v.offset(x)
	return 0 <= offset && offset <= v.width
}

// bin returns which of so many equal parts has x, which the interval must have.
func (v *interval) bin(x float64, bins int) int {
	if v.width == 0 {
		return 0
	}
	return min(int(v.offset(x)/v.width*float64(bins)), bins-1)
}

// widened returns an interval that reaches at least margin further at each end.
func (v *interval) widened(margin float64) interval {
	const slack = 1e-8 // far more than the rounding of a margin, or of an offset
	margin = min(margin, 2000*space.MaxCoord)
	margin += slack * (margin + math.Abs(v.low) + v.width + v.period)
	return newInterval(v.low-margin, v.width+2*margin, v.period)
}

// intervalAround returns a short interval that has every point. On an axis that
// wraps it leaves out the widest empty stretch, so points on both sides of the date
// line stay together.
func intervalAround(pts *space.Points, axis int, period float64) interval {
	type extent struct{ low, high float64 }
	var sectors [64]extent
	for i := range sectors {
		sectors[i] = extent{math.Inf(1), math.Inf(-1)}
	}
	whole := newInterval(-period/2, period, 0)
	for i := axis; i < len(pts.Coords); i += pts.Dim {
		x := geom.Reduce(pts.Coords[i], period)
		sector := &sectors[whole.bin(x, len(sectors))]
		*sector = extent{min(sector.low, x), max(sector.high, x)}
	}
	var taken []extent
	for _, sector := range sectors {
		if sector.low <= sector.high {
			taken = append(taken, sector)
		}
	}
	var best interval
	for i, last := range taken {
		v := newInterval(taken[(i+1)%len(taken)].low, 0, period)
		v.width = v.offset(last.high)
		if i == 0 || v.width <= best.width {
			best = v
		}
	}
	return best
}
