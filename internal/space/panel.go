package space

import "math"

// A Panel is a rough copy of up to MaxRun embeddings, laid out so that vector
// code measures them all against one place at once. It holds float32 offsets
// from the low corner of their box, in units of its longest side, so it is as
// precise in a tiny crowd far from the origin as anywhere else.
//
// Like a Ball it only rules embeddings out or in. Its answers have a bit for each.
type Panel struct {
	columns []float32 // axis after axis; PanelPadding more follow them
	origin  []float64
	axes    []uint8 // the order in which they are measured
	scale   float64
	stride  int
	count   int
	norm    norm
	fewAxes [3]float64 // holds origin, sparing a cache miss
}

// PanelPadding is how many values vector code may read past the end of a panel.
const PanelPadding = MaxRun

// NewPanel returns a panel of the flat embeddings, which lie in box. It keeps axes
// and room. Room takes as many values as coords has, and PanelPadding more must follow.
//
// Axes lists every axis. Those along which points spread most should come first, as
// a measurement stops once it has ruled everything out. Up to three must ascend.
func (s *Space) NewPanel(coords, box []float64, axes []uint8, room []float32) *Panel {
	count := len(coords) / s.axes
	b := &Panel{
		columns: room[:len(coords)+PanelPadding], axes: axes, stride: count, count: count,
		scale: 1 / max(Width(box), tiny), norm: s.norm.norm,
	}
	b.origin = append(b.fewAxes[:0], box[:s.axes]...)
	step, scale := s.axes, b.scale
	for axis, origin := range b.origin {
		column, at := room[axis*count:][:count], axis
		for i := range column {
			column[i] = float32((coords[at] - origin) * scale)
			at += step
		}
	}
	return b
}

// RemoveAt moves the last embedding into the place of another.
func (b *Panel) RemoveAt(i int) {
	b.count--
	for axis := range b.origin {
		column := b.columns[axis*b.stride:]
		column[i] = column[b.count]
	}
}

// Limits are the measures up to which one panel's embeddings may be, and surely are, within a radius.
type Limits struct{ maybe, sure float32 }

// Limits turns two lengths between embeddings into the panel's own terms: the
// [Ball.Length] past which they are out, and the [Space.SureLength] up to which
// they are in. If that is 0, none is sure.
func (b *Panel) Limits(maybe, sure float64) Limits {
	margin := b.margin()
	maybe, sure = maybe*b.scale*(1+margin)+margin, sure*b.scale*(1-margin)-margin
	if sure > longestSure {
		sure = longestSure
	}
	if b.norm == normL2 {
		maybe, sure = maybe*maybe, sure*math.Abs(sure)
	}
	return Limits{float32(maybe), float32(sure)}
}

func (b *Panel) margin() float64 { return panelSlack * float64(len(b.origin)+4) }

// longestSure keeps a measure that has overflowed from passing for a short one.
const longestSure = 1e18

// Sift returns which of the panel's first count embeddings may be within the
// limits of p, and which of those surely are.
func (b *Panel) Sift(p []float64, count int, limits Limits) (maybe, sure uint64) {
	return b.sift(p, nil, count, limits)
}

// Near returns which embeddings may be within the limits of some place in a box.
func (b *Panel) Near(box []float64, limits Limits) uint64 {
	maybe, _ := b.sift(box, box[len(b.origin):], b.count, limits)
	return maybe
}

// NearAlong is Near by the gaps along one axis alone.
func (b *Panel) NearAlong(axis int, box []float64, limits Limits) uint64 {
	along := *b
	along.axes = []uint8{uint8(axis)}
	return along.Near(box, limits)
}

// FirstBits returns the mask of the first count embeddings of a panel.
func FirstBits(count int) uint64 { return 1<<uint(count) - 1 }

// siftPortably defines sift, which measures from the box between lo and hi, or
// from the point lo if hi is nil.
func (b *Panel) siftPortably(lo, hi []float64, count int, limits Limits) (maybe, sure uint64) {
	var room [MaxRun]float32
	measures := room[:count]
	for done, axis := range b.axes {
		if done > 0 && done%axesPerLook == 0 && atMost(measures, limits.maybe) == 0 {
			return 0, 0
		}
		b.addAxis(measures, int(axis), lo, hi)
	}
	if limits.sure >= 0 {
		sure = atMost(measures, limits.sure)
	}
	return atMost(measures, limits.maybe), sure
}

// addAxis folds the gaps along one axis into the measures. Conversions keep the
// compiler from fusing operations, so that vector code can match it to the bit.
func (b *Panel) addAxis(measures []float32, axis int, lo, hi []float64) {
	column, from := b.columns[axis*b.stride:][:len(measures)], float32((lo[axis]-b.origin[axis])*b.scale)
	if hi == nil && b.norm == normL2 {
		for i, x := range column {
			measures[i] += float32((x - from) * (x - from))
		}
		return
	}
	to := from
	if hi != nil {
		to = float32((hi[axis] - b.origin[axis]) * b.scale)
	}
	for i, x := range column {
		switch gap := max(from-x, x-to, 0); b.norm {
		case normL2:
			measures[i] += float32(gap * gap)
		case normL1:
			measures[i] += gap
		default:
			measures[i] = max(measures[i], gap)
		}
	}
}

// axesPerLook is how often a measurement looks whether anything is left in.
const axesPerLook = 4

func atMost(measures []float32, limit float32) (mask uint64) {
	for i := len(measures) - 1; i >= 0; i-- {
		var in uint64
		if measures[i] <= limit {
			in = 1
		}
		mask = mask<<1 | in
	}
	return mask
}
