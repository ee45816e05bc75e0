package track

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/metric"
)

// An Input is the rows that are to be applied, in the order for that, and the one
// that is next. Opening the stream may wait for input, so that is left until a row is needed.
type Input struct {
	Name string // for messages
	Open func() (*datafile.Stream, error)
	Note func(line string)

	Order   *Order // nil to keep that of the stream
	Watched Watched
	Doubt   *IDDoubt // nil if the user has named the id column
	// FirstTimes are those of the first rows, if they could be read ahead. An Order needs none.
	FirstTimes []time.Time

	stream *datafile.Stream
	sorter *sorter       // nil without an Order
	unread *datafile.Row // a row that the stream has given already
	metric metric.Metric // zero until a put has been read
	frames valueSet      // those that have been begun

	resumes bool
	from    bookmark // of the earlier run
	values  []byte   // of the last row read, if it resumes
	phantom string   // the id of a point that only a line that was cut short has put

	row  *datafile.Row
	err  error    // io.EOF after the last row
	rows int      // how many are accounted for once row has been applied
	at   bookmark // for then, if it resumes

	isNewest bool // no row has been read after row
}

// Prepare does what must come before the first row, if that has not been done: it
// passes over the rows that have been applied, and sorts.
func (in *Input) Prepare() error {
	if in.stream == nil && in.err == nil {
		in.err = in.prepare()
	}
	return in.failure()
}

func (in *Input) prepare() (err error) {
	if in.stream, err = in.Open(); err != nil {
		return err
	}
	if in.Order != nil {
		in.sorter = &sorter{Order: in.Order}
	}
	if in.unread, err = in.reread(); err != nil {
		return err
	}
	if err := in.checkColumns(); err != nil || in.sorter == nil {
		return err
	}
	return in.sort()
}

// Start reads up to the first row, if that has not been done. An input without
// rows is no error.
func (in *Input) Start() error {
	in.begin()
	return in.failure()
}

func (in *Input) begin() {
	if in.Prepare() == nil && in.err == nil && in.row == nil {
		in.advance()
	}
}

func (in *Input) failure() error {
	if errors.Is(in.err, io.EOF) {
		return nil
	}
	return in.err
}

func (in *Input) advance() {
	if in.sorter != nil {
		in.nextInOrder()
	} else {
		in.nextInFile()
	}
}

func (in *Input) nextInFile() {
	in.row, in.unread = in.unread, nil
	if in.row == nil {
		in.row, in.err = in.read()
	}
	in.rows, in.at.done, in.isNewest = in.stream.Rows(), in.at.read.rows, true
}

// read returns the stream's next row. Every row passes here once, in the order of the file.
func (in *Input) read() (*datafile.Row, error) {
	row, err := in.stream.Next()
	if errors.Is(err, io.EOF) {
		return nil, in.atEnd()
	}
	if err != nil {
		return nil, err
	}
	if in.resumes {
		in.values = in.stream.AppendValues(in.values[:0])
		in.at.read.add(in.values, in.stream.MayBeCut())
		in.at.created = ""
	}
	if row.Delete {
		return row, nil
	}
	if in.metric == (metric.Metric{}) {
		if err := in.atFirstPut(row); err != nil {
			return nil, err
		}
	}
	in.Watched.look(row, in.metric)
	in.tell(in.Doubt.see(row))
	return row, nil
}

// atFirstPut takes in what that row has shown about the stream.
func (in *Input) atFirstPut(row *datafile.Row) error {
	report := in.stream.Report()
	in.metric, in.at.columns = report.Metric, sumColumns(in.stream.Chosen())
	in.Note(report.Note)
	columns, all := in.stream.Columns()
	in.Doubt.start(columns, report.GeneratedIDs)
	warnings, err := in.Watched.findColumns(row, in.metric, columns, all)
	if err != nil {
		return fmt.Errorf("%s: %w", in.Name, err)
	}
	in.tell(warnings...)
	return nil
}

func (in *Input) atEnd() error {
	in.tell(in.Doubt.verdict())
	columns, _ := in.stream.Columns()
	if err := in.Watched.unknownAtEnd(columns); err != nil {
		return fmt.Errorf("%s: %w", in.Name, err)
	}
	return io.EOF
}

// tell gives those of the warnings about the input that are not empty.
func (in *Input) tell(warnings ...string) {
	for _, warning := range warnings {
		if warning != "" {
			in.Note(in.Name + ": " + warning)
		}
	}
}

// timesAtHand returns the times that are known of the rows to come.
func (in *Input) timesAtHand() []time.Time {
	if in.sorter == nil {
		return in.FirstTimes
	}
	var times []time.Time
	if in.row != nil {
		times = append(times, in.row.Time)
	}
	for _, row := range in.sorter.waiting {
		if !row.Time.IsZero() {
			times = append(times, row.Time)
		}
	}
	return times
}

func (in *Input) faultAt(line int, cause error) error {
	return fmt.Errorf("%s:%d: %w", in.Name, line, cause)
}

// Report says how the rows have been read so far.
func (in *Input) Report() datafile.Report {
	if in.stream == nil {
		return datafile.Report{}
	}
	report := in.stream.Report()
	report.Warnings = slices.Concat(report.Warnings, in.Watched.blanks(in.Name))
	return report
}

// Close closes the stream.
func (in *Input) Close() {
	if in.stream != nil {
		_ = in.stream.Close() // Nothing was written.
	}
}
