package track

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/units"
)

const restartAdvice = "--resume --restart begins this one at its first row"

// ResumeFrom has each commit record how far it reaches, and has the input pass over
// the rows that a database's bookmark covers. That may be empty.
func (in *Input) ResumeFrom(stored []byte) error {
	in.resumes = true
	if len(stored) == 0 {
		return nil
	}
	from, ok := parseBookmark(stored)
	switch {
	case !ok:
		return fmt.Errorf("%s: the database has another program's bookmark, for an input of its own (%s)", in.Name, restartAdvice)
	case len(from.rounds) > 0 && (in.Order == nil || in.Order.Flag != from.order):
		return fmt.Errorf("%s: the run to be resumed had %s --sort, and stopped part of the way; give those flags again", in.Name, from.order)
	}
	in.from = from
	return nil
}

// reread reads the rows that an earlier run has read, and makes sure that they are
// the same. If the last was cut short then and is whole now, it returns that row.
func (in *Input) reread() (completed *datafile.Row, err error) {
	want, phantom := &in.from.read, in.from.created
	for in.at.read.rows < want.rows {
		before := in.at.read
		row, err := in.read()
		if errors.Is(err, io.EOF) {
			return nil, in.errOtherInput("it ends after " + units.Count(before.rows, "row"))
		}
		if err != nil {
			return nil, err
		}
		switch got := &in.at.read; {
		case got.rows < want.rows && got.first == want.first, got.rows == want.rows && got.all == want.all:
		case got.rows == want.rows && want.mayBeCut && got.lastBytes > want.lastBytes:
			before.add(in.values[:want.lastBytes], true)
			if before.all == want.all {
				in.phantom = phantom
				return row, in.takeBackLastRow(row)
			}
			fallthrough
		default:
			return nil, in.errOtherInput("its rows differ")
		}
		switch {
		case row.ID != in.from.created:
		case !row.Delete:
			phantom = ""
		case in.sorter == nil: // Otherwise a put may have been applied after it.
			phantom = row.ID
		}
		if in.at.read.rows <= in.from.done {
			in.frames.add(row.Frame)
		} else if err := in.sorter.add(row); err != nil {
			return nil, in.faultAt(row.Line, err)
		}
	}
	in.at.created = in.from.created
	return nil, nil
}

// checkColumns refuses to go on if the rows that were applied would now mean something else.
func (in *Input) checkColumns() error {
	if in.from.columns == (columnSums{}) {
		return nil
	}
	var changed []string
	for i, flag := range columnFlags {
		if in.at.columns[i] != in.from.columns[i] {
			changed = append(changed, flag)
		}
	}
	if changed == nil {
		return nil
	}
	return fmt.Errorf("%s: --resume: the run to be resumed differed in %s; give its flags again (%s)",
		in.Name, strings.Join(changed, " and "), restartAdvice)
}

// takeBackLastRow makes a row that has grown count as new.
func (in *Input) takeBackLastRow(row *datafile.Row) error {
	if len(in.from.rounds) > 0 { // It may have sorted elsewhere, so which rows were applied is not known.
		return in.errOtherInput(fmt.Sprintf("line %d has grown since it was sorted", row.Line))
	}
	in.from.done--
	in.Note(fmt.Sprintf("%s:%d: this line was unfinished when it was applied, so it is applied again, whole", in.Name, row.Line))
	return nil
}

func (in *Input) errOtherInput(why string) error {
	return fmt.Errorf("%s: --resume: the database has %s of another input: %s (%s)",
		in.Name, units.Count(in.from.read.rows, "row"), why, restartAdvice)
}
