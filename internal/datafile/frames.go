package datafile

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/metric"
)

// frames follows the frames from which a reader has kept rows. Frames that --where
// leaves out do not count, so one of them may be chosen with a box of its own.
type frames struct {
	first, last *table.Frame
	several     bool
	toldUnused  bool
}

// enterFrame takes in the first row that is kept of a frame.
func (r *reader) enterFrame(frame *table.Frame) error {
	f, asked := &r.frames, r.opts.Metric != metric.Metric{}
	f.last = frame
	if frame.Unused != "" && !asked && !f.toldUnused {
		f.toldUnused = true
		r.src.Warn(0, "%s, so distances do not wrap round it", frame.Unused)
	}
	box, err := r.metricOf(frame)
	if err != nil {
		return err
	}
	if f.first == nil {
		f.first, r.space = frame, nil
		return r.roles.Declare(box)
	}
	if box != r.table.Metric && !asked {
		way := "--metric euclidean reads them all without a box"
		if r.opts.ForPairs {
			way = fmt.Sprintf("--where frame=%d takes one frame in its own box; --same frame with --metric takes all in one", frame.Number)
		}
		return fmt.Errorf("frame %d has another box than frame %d, and one metric cannot suit both (%s)", frame.Number, f.first.Number, way)
	}
	if f.several {
		return nil
	}
	f.several = true
	return r.checkSeveralFrames()
}

// metricOf returns the metric that a frame's box gives the chosen coordinates, or the zero value.
func (r *reader) metricOf(frame *table.Frame) (metric.Metric, error) {
	columns := r.roles.Coords.Columns
	sides, wraps := make([]float64, len(columns)), false
	for i, column := range columns {
		if axis := slices.Index(r.table.Coords, column); axis >= 0 && frame.Sides[axis] != 0 {
			sides[i], wraps = frame.Sides[axis], true
		}
	}
	if !wraps {
		return metric.Metric{}, nil
	}
	return metric.Periodic(sides...)
}

// checkSeveralFrames keeps an atom from being paired, unasked, with itself at another time.
func (r *reader) checkSeveralFrames() error {
	const several = "the file holds several frames"
	column := slices.Index(r.table.Columns, table.FrameName)
	onFrame := func(b *binding) bool { return b.source == column }
	onFramesOfPair := func(b *binding) bool {
		return onFrame(b) && slices.Contains([]string{"--same", "--different", "--near"}, b.Flag)
	}
	switch c := r.conditions; {
	case r.streaming && r.opts.Frame == "":
		return errors.New(several + " (--frame frame --replace puts each in place of the last)")
	case r.streaming, c != nil && slices.ContainsFunc(c.collected, onFramesOfPair):
	case r.opts.ForPairs && (c == nil || !slices.ContainsFunc(c.filters, onFrame)):
		return errors.New(several + " (--same frame pairs points within each; --where frame=1 takes the first)")
	default:
		r.src.Warn(0, "%s, whose points are taken together; a question about pairs keeps them apart with --same frame", several)
	}
	return nil
}
