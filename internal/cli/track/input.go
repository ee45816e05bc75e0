package track

import (
	"errors"
	"io"

	"github.com/cpdb/cpdb/internal/datafile"
)

// An Input is a stream of rows, and the row that is to be handled next. Opening
// the stream may wait for input, so that is left until a row is needed.
type Input struct {
	Name string // for messages
	Open func() (*datafile.Stream, error)

	stream *datafile.Stream
	row    *datafile.Row
	err    error // io.EOF after the last row
}

// Start reads up to the first row, if that has not been done. An input without
// rows is no error.
func (in *Input) Start() error {
	in.begin()
	if errors.Is(in.err, io.EOF) {
		return nil
	}
	return in.err
}

func (in *Input) begin() {
	if in.stream != nil || in.err != nil {
		return
	}
	in.stream, in.err = in.Open()
	if in.err == nil {
		in.advance()
	}
}

func (in *Input) advance() { in.row, in.err = in.stream.Next() }

// Report says how the rows have been read so far.
func (in *Input) Report() datafile.Report {
	if in.stream == nil {
		return datafile.Report{}
	}
	return in.stream.Report()
}

// Close closes the stream.
func (in *Input) Close() {
	if in.stream != nil {
		_ = in.stream.Close() // Nothing was written.
	}
}
