package datafile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cpdb/cpdb/internal/datafile/colname"
	"github.com/cpdb/cpdb/internal/datafile/notation"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/metric"
)

// The size of the sample from which a file is worked out.
const (
	sampleRows  = 1000
	sampleBytes = 4 << 20
)

var errProjected = errors.New("the coordinates are projected, not degrees, so the metric cannot be geo" +
	" (--metric euclidean measures them as they are)")

// A reader turns a table's records into rows. Load and Stream are both built on it.
type reader struct {
	src       *source
	table     *table
	streaming bool
	layout    layout
	space     *space.Space // nil until the dimension is known

	queue    []record // sampled, and not yet converted
	queueErr error    // what ended the sample
	rec      record
	row      row // the last one read
	rows     int // how many records have been converted or left out

	totalLine int // of the last row that was labeled as a total

	blank, shapes, skipped, altitudes *tally
	atOrigin                          tally
	altitudeKey                       []byte
}

// openReader returns errors that are ready for the user, as next does.
func openReader(ctx context.Context, name string, r io.Reader, opts Options, streaming bool) (*reader, error) {
	if err := opts.check(); err != nil {
		return nil, err
	}
	src := newSource(ctx, name, r, opts, streaming)
	t, err := openTable(src)
	if err != nil {
		return nil, errors.Join(src.explain(ctx, err), src.close())
	}
	return &reader{
		src: src, table: t, streaming: streaming, layout: newLayout(),
		blank:     src.tally("left out for blank coordinates"),
		shapes:    src.tally("left out for a geometry that is not a point"),
		skipped:   src.tally(""),
		altitudes: src.tally("with a third value: " + altitudeIsData),
	}, nil
}

// next reads the next row that is not left out into r.row, or returns io.EOF.
func (r *reader) next() error {
	for {
		rec, err := r.nextRecord()
		if err != nil {
			return r.stop(err)
		}
		if r.rows++; r.rows%1024 == 0 {
			if err := r.checkLimits(); err != nil {
				return r.stop(at(rec.line, err))
			}
		}
		if err = r.convert(rec); err == nil {
			return nil
		}
		if err = r.leaveOut(rec.line, err); err != nil {
			return r.stop(at(rec.line, err))
		}
	}
}

func (r *reader) checkLimits() error {
	if r.rows > maxRows && !r.streaming {
		return fmt.Errorf("the file has more than the limit of %d rows", maxRows)
	}
	return r.src.ctx.Err()
}

func (r *reader) stop(err error) error {
	if !errors.Is(err, io.EOF) {
		return r.src.explain(r.src.ctx, err)
	}
	if err := r.src.verify(); err != nil {
		return r.src.explain(r.src.ctx, err)
	}
	// A GeoJSON document may name its CRS after its features.
	if l := &r.layout; r.table.crs == notation.Projected && l.metric == metric.Geo &&
		slices.Equal(l.coords.Columns, r.table.coords) {
		return r.src.explain(r.src.ctx, errProjected)
	}
	return io.EOF
}

// leaveOut counts a row that gave no point, or returns why reading must stop.
func (r *reader) leaveOut(line int, cause error) error {
	_, wholeFile := errors.AsType[fileError](cause)
	switch {
	case errors.Is(cause, notation.ErrEmpty):
		r.blank.add(line)
	case errors.Is(cause, notation.ErrNotPoint):
		r.shapes.add(line)
	case wholeFile:
		return cause
	case !r.src.opts.SkipBad:
		return fmt.Errorf("%w (--skip-bad leaves such rows out)", cause)
	default:
		if r.skipped.add(line); r.skipped.count == 1 {
			r.skipped.say = func(n int) string { return fmt.Sprintf("%v; %s", cause, countRows(n, "skipped as bad")) }
		}
	}
	return nil
}

func (r *reader) nextRecord() (*record, error) {
	if len(r.queue) == 0 && r.queueErr == nil {
		if r.layout.coords != nil {
			if err := r.table.next(&r.rec); err != nil {
				return nil, at(r.rec.line, err)
			}
			return &r.rec, nil
		}
		r.takeSample()
		if err := r.plan(); err != nil {
			return nil, err
		}
	}
	if len(r.queue) == 0 {
		return nil, r.queueErr
	}
	rec := &r.queue[0]
	r.queue = r.queue[1:]
	return rec, nil
}

// takeSample queues the next records: from a live source, just one.
func (r *reader) takeSample() {
	for size := 0; len(r.queue) < sampleRows && size < sampleBytes; {
		if err := r.table.next(&r.rec); err != nil {
			r.queueErr = at(r.rec.line, err)
			return
		}
		rec, n := r.rec.clone()
		if r.queue, size = append(r.queue, rec), size+n; r.src.live {
			return
		}
	}
}

// plan works the layout out from the queued records. If all are deletes or
// faulty, it does only what those need, and waits for the next sample.
func (r *reader) plan() error {
	t, l, opts := r.table, &r.layout, &r.src.opts
	if t.keyed {
		l.deletes = slices.Index(t.columns, deleteKey)
	}
	sound := slices.DeleteFunc(slices.Clone(r.queue), func(rec record) bool { return rec.fault != nil })
	onlyHeader := len(r.queue) == 0 && errors.Is(r.queueErr, io.EOF) && !t.keyed && len(t.columns) > 0
	if len(sound) == 0 && !onlyHeader {
		return nil
	}
	if err := l.findKeys(t, opts); err != nil {
		return err
	}
	s := &survey{src: r.src, table: t, taken: []int{l.id, l.frame}, sample: sound}
	if r.streaming {
		s.sample = slices.DeleteFunc(sound, func(rec record) bool { return rec.at(l.deletes).isJSON("true") })
	}
	if len(s.sample) > 0 || !r.streaming || onlyHeader {
		if err := r.locate(s); err != nil {
			return err
		}
	}
	if l.id < 0 {
		l.guessID(s, !r.streaming && opts.OnDuplicate == "")
	}
	if l.coords != nil {
		l.assign(t, opts, r.streaming)
	}
	return nil
}

// locate settles the coordinates and, if it can be told yet, the dimension.
func (r *reader) locate(s *survey) error {
	l, opts := &r.layout, &r.src.opts
	if err := l.locate(s); err != nil {
		return r.atFirstRow(err)
	}
	dim := len(l.coords.Columns)
	if l.coords.Kind == colname.Whole {
		first := l.coords.firstPoint(s.sample)
		dim = cmp.Or(opts.StoredDim, r.table.dim, len(first))
		if l.metric == metric.Geo {
			dim = 2
		}
		r.hintAtGeo(s, first)
	}
	switch {
	case dim == 0:
		return nil
	case opts.StoredDim != 0 && dim != opts.StoredDim:
		return r.atFirstRow(fmt.Errorf("wrong dimension: %s gives %d coordinates, but the database has %d (--coords chooses the columns)",
			r.table.spell(l.coords.Columns), dim, opts.StoredDim))
	}
	var err error
	r.space, err = space.New(dim, l.metric)
	return r.atFirstRow(err)
}

// atFirstRow places an error in the layout where the rows begin.
func (r *reader) atFirstRow(err error) error {
	if len(r.queue) == 0 {
		return err
	}
	return at(r.queue[0].line, err)
}

// hintAtGeo points out that geometries which name no CRS may be in degrees.
func (r *reader) hintAtGeo(s *survey, first []float64) {
	l := &r.layout
	if s.expectedMetric() != (metric.Metric{}) || l.metric == metric.Geo || l.native || !couldBeDegrees(first) ||
		r.table.crs == notation.Projected {
		return
	}
	if !slices.ContainsFunc(s.sample, func(rec record) bool { return isContainer(rec.at(l.coords.Columns[0]).text) }) {
		r.src.warn(0, "the points name no CRS; if they are longitudes and latitudes, add --metric geo")
	}
}

// report says how the file has been read so far.
func (r *reader) report() Report {
	report := Report{GeneratedIDs: r.layout.id < 0, Warnings: r.src.warnings()}
	if r.space != nil {
		report.Dim, report.Metric = r.space.Dim, r.space.Metric
	}
	format := r.layout.describe(r.table, report.Dim)
	if r.src.gzipped {
		format = "gzipped " + format
	}
	report.Note = r.src.name + ": " + format
	// One point at (0, 0) may be real. Several are a receiver without a fix or a failed geocoder.
	if t := r.atOrigin; t.count > 1 {
		report.Warnings = append(report.Warnings,
			r.src.place(t.line)+": "+countRows(t.count, `at (0, 0), which usually means "no fix"`))
	}
	return report
}
