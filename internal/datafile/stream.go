package datafile

import (
	"context"
	"io"
	"strconv"
	"time"

	"github.com/cpdb/cpdb/internal/column"
)

// A Row is one update from a Stream.
type Row struct {
	Point
	Delete bool      // of the point with this ID; the rest of Point is zero
	Frame  string    // the text in the column that Options.Frame names
	Time   time.Time // from the column that Options.Time names; a delete may have none
	Line   int
}

// A Stream reads a file of updates a row at a time. Ids may repeat. From a
// pipe it never waits for more than the row that it is about to return.
type Stream struct {
	reader *reader
	row    Row
	err    error // sticks
}

// NewStream starts to read r; name is for messages, and its extension is a hint.
// The caller must close the Stream, which leaves r open.
func NewStream(ctx context.Context, name string, r io.Reader, opts Options) (*Stream, error) {
	opts.Conditions = column.Conditions{Where: opts.Conditions.Where, TimeFormat: opts.Conditions.TimeFormat}
	reader, err := openReader(ctx, name, r, opts, true)
	if err != nil {
		return nil, err
	}
	return &Stream{reader: reader}, nil
}

// Next returns the next row that is not left out, or io.EOF. The Row, its
// Coords and its Data are valid until the next call. A call that is
// waiting for input returns when the context is done.
func (s *Stream) Next() (*Row, error) {
	if s.err == nil {
		s.err = s.reader.next()
	}
	if s.err != nil {
		return nil, s.err
	}
	from, to := &s.reader.update, &s.row
	to.Coords, to.Data, to.Expires = from.coords, from.data, from.expires
	to.Delete, to.Time, to.Line = from.deletes, from.time, from.line
	if from.id != nil {
		to.ID = string(from.id.AsText())
	} else {
		to.ID = strconv.Itoa(s.reader.rowsRead)
	}
	if to.Frame != string(from.frame) {
		to.Frame = string(from.frame)
	}
	return to, nil
}

// Rows returns how many rows have been read, counting those left out.
func (s *Stream) Rows() int { return s.reader.rowsRead }

// AppendValues appends the last row as the file has it, whatever the Options make of it.
// What a line that was cut short gives is the start of what the whole line gives.
func (s *Stream) AppendValues(dst []byte) []byte {
	row, t := s.reader.update.row, s.reader.table
	add := func(column int) {
		dst = append(append(append(append(dst, 0), t.Label(column)...), 0), row.At(column).AsText()...)
	}
	if t.Keyed {
		for _, column := range row.Filled {
			add(column)
		}
		return dst
	}
	for column := range t.Columns {
		add(column)
	}
	return dst
}

// MayBeCut reports whether the input has ended in the middle of a line, which may be the last row's.
func (s *Stream) MayBeCut() bool { return s.reader.src.EndsMidLine() }

// BadRowFrame returns the frame of the row at which Next failed, or "" if that is not known.
func (s *Stream) BadRowFrame() string {
	row, frame := s.reader.badRow, s.reader.roles.Frame
	if row == nil || row.Fault != nil || row.At(frame).IsBlank() {
		return ""
	}
	return string(row.At(frame).AsText())
}

// Chosen names the columns that say what a row means. Those that a stream lacks are empty.
type Chosen struct{ ID, Coords, Time, Frame string }

// Chosen may be called once Next has returned a point.
func (s *Stream) Chosen() Chosen {
	roles, t := s.reader.roles, s.reader.table
	spell := func(column int) string {
		if column < 0 {
			return ""
		}
		return t.Spell([]int{column})
	}
	return Chosen{spell(roles.ID), t.Spell(roles.Coords.Columns), spell(roles.Time) + roles.TimePath, spell(roles.Frame)}
}

// Columns returns the names of the columns so far, and whether no more can come.
func (s *Stream) Columns() (names []string, all bool) {
	return s.reader.table.Columns, !s.reader.table.Keyed
}

// Report says how the file has been read so far. What was chosen is
// settled once Next has returned a point; warnings may still be added.
func (s *Stream) Report() Report { return s.reader.report() }

// Close removes any temporary files.
func (s *Stream) Close() error { return s.reader.src.Close() }
