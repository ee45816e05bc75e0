package datafile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/format"
	"github.com/cpdb/cpdb/internal/infer"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/internal/table"
)

// A reader turns a table's rows into updates. Load and Stream are both built on it.
type reader struct {
	opts       Options
	streaming  bool
	src        *table.Source
	table      *table.Table
	roles      *infer.Roles
	space      *space.Space // nil until the dimension is known
	data       dataBuilder
	conditions *conditions // nil if there are none
	times      column.TimeColumn
	frames     frames

	sample    []table.Row // read ahead, and not yet converted
	sampleErr error       // what ended the sample
	row       table.Row
	update    update // the last one read
	rowsRead  int    // how many rows have been converted or left out
	rowsKept  int

	badRow *table.Row // the one that stopped the reading, if one did

	firstLine        int  // of the first row
	totalLine        int  // of the last row that was labeled as a total or an average
	earlierTotalLine int  // of the one before that
	filtered         sums // of the rows that a total includes, but that --where left out or Scan has handed over

	// isTotal, if not nil, reports whether coordinates are the sums of those so far.
	isTotal func(coords []float64) bool

	blank, shapes, units, noFix, totals, skipped, altitudes *table.Tally
	unmet                                                   table.Tally // left out with no warning
	firstSkipped                                            error
	atOrigin                                                table.Tally
}

// openReader returns errors that are ready for the user, as next does.
func openReader(ctx context.Context, name string, r io.Reader, opts Options, streaming bool) (*reader, error) {
	decoding, err := opts.decoding()
	if err != nil {
		return nil, err
	}
	inference, err := opts.inference(streaming)
	if err != nil {
		return nil, err
	}
	gatherer, err := column.NewGatherer(opts.Conditions, inference.DecimalMark)
	if err != nil {
		return nil, err
	}
	times, err := column.NewTimeColumn(opts.Time, opts.Conditions.TimeFormat, inference.DecimalMark)
	if err != nil {
		return nil, err
	}
	src := table.NewSource(ctx, name, r, decoding, streaming)
	t, err := format.Open(src, format.Named(opts.Format))
	if err != nil {
		return nil, errors.Join(src.Explain(err), src.Close())
	}
	opened := &reader{
		opts: opts, streaming: streaming, src: src, table: t, times: times,
		roles:     infer.NewRoles(t, &src.Messages, inference),
		data:      dataBuilder{whole: -1, used: map[string]bool{}},
		blank:     src.NewTally("left out for blank coordinates"),
		shapes:    src.NewTally("left out for a geometry that is not a point"),
		units:     src.NewTally("of units left out"),
		noFix:     src.NewTally(`left out for latitude 91 and longitude 181, which mean "no fix"`),
		totals:    src.NewTally("of totals left out"),
		skipped:   src.NewTally(""),
		altitudes: src.NewTally("with a third value: " + infer.AltitudeIsData),
	}
	if !opts.Conditions.IsZero() {
		opened.conditions = newConditions(opened, gatherer)
	}
	return opened, nil
}

// next reads the next row that is not left out into r.update, or returns io.EOF.
func (r *reader) next() error {
	for {
		row, err := r.nextRow()
		if err != nil {
			return r.stop(err)
		}
		r.rowsRead++
		if r.rowsRead%1024 == 0 {
			if err := r.checkLimits(); err != nil {
				return r.stop(table.AtLine(row.Line, err))
			}
		}
		if err = r.convert(row); err == nil {
			r.rowsKept++
			return nil
		}
		if err = r.leaveOut(row.Line, err); err != nil {
			r.badRow = row
			return r.stop(table.AtLine(row.Line, err))
		}
	}
}

func (r *reader) checkLimits() error {
	if r.rowsRead > table.MaxRows && !r.streaming {
		return fmt.Errorf("the file has more than the limit of %d rows", table.MaxRows)
	}
	return r.src.Canceled()
}

// stop returns the error that ends the reading: io.EOF, if the file was sound to its end.
func (r *reader) stop(cause error) error {
	if !errors.Is(cause, io.EOF) {
		return r.src.Explain(cause)
	}
	if err := cmp.Or(r.src.VerifyGzip(), r.checkSkipped(), r.roles.CheckAtEnd(), r.conditions.checkAtEnd()); err != nil {
		return r.src.Explain(err)
	}
	return io.EOF
}

func (r *reader) nextRow() (*table.Row, error) {
	if len(r.sample) == 0 && r.sampleErr == nil {
		if r.roles.Coords != nil {
			if err := r.table.Next(&r.row); err != nil {
				return nil, table.AtLine(r.row.Line, err)
			}
			return &r.row, nil
		}
		r.takeSample()
		if err := r.plan(); err != nil {
			return nil, err
		}
	}
	if len(r.sample) == 0 {
		return nil, r.sampleErr
	}
	row := &r.sample[0]
	r.sample = r.sample[1:]
	return row, nil
}

// takeSample reads the next rows ahead: from a live source, just one.
func (r *reader) takeSample() {
	for size := 0; len(r.sample) < infer.SampleRows && size < infer.SampleBytes; {
		if err := r.table.Next(&r.row); err != nil {
			r.sampleErr = table.AtLine(r.row.Line, err)
			return
		}
		row, n := r.row.Clone()
		if r.firstLine == 0 && !r.table.Keyed && r.roles.TakeUnits(&row) {
			row.Fault = errUnits
		} else {
			r.firstLine = cmp.Or(r.firstLine, row.Line)
		}
		r.sample, size = append(r.sample, row), size+n
		if r.src.Live {
			return
		}
	}
}

// plan works out from the sample how to convert rows.
func (r *reader) plan() error {
	onlyHeader := errors.Is(r.sampleErr, io.EOF) && !r.table.Keyed && len(r.table.Columns) > 0
	if len(r.sample) == 0 && !onlyHeader {
		return nil
	}
	if err := r.roles.Infer(r.sample); err != nil || r.roles.Coords == nil {
		return err
	}
	if err := r.conditions.plan(); err != nil {
		return err
	}
	r.planData()
	r.planTimes()
	if r.roles.Dim == 0 {
		return nil
	}
	var err error
	r.space, err = space.New(r.roles.Dim, r.roles.Metric)
	if len(r.sample) > 0 {
		err = table.AtLine(r.sample[0].Line, err)
	}
	return err
}

// report says how the file has been read so far.
func (r *reader) report() Report {
	report := Report{Projection: r.roles.Projection(), GeneratedIDs: r.roles.ID < 0, Framed: r.frames.several, Warnings: r.src.Warnings()}
	if r.space != nil {
		report.Dim, report.Metric = r.space.Dim, r.space.Metric
	}
	reading := r.roles.Describe(report.Dim)
	if r.src.Gzipped {
		reading = "gzipped " + reading
	}
	report.Note = r.src.Name + ": " + reading
	// One point at (0, 0) may be real. Several are a receiver without a fix or a failed geocoder.
	if t := r.atOrigin; t.Count > 1 {
		report.Warnings = append(report.Warnings,
			r.src.Place(t.Line)+": "+table.CountRows(t.Count, `at (0, 0), which usually means "no fix"`))
	}
	report.Warnings = append(report.Warnings, r.conditions.notes()...)
	return report
}
