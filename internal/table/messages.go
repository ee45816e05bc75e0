package table

import (
	"errors"
	"fmt"
	"strconv"
)

// A lineError is an error at a line of the file.
type lineError struct {
	line int
	error
}

func (e lineError) Unwrap() error { return e.error }

// AtLine places err at a line, unless it is nil or has a place already.
func AtLine(line int, err error) error {
	if _, placed := errors.AsType[lineError](err); placed || err == nil {
		return err
	}
	return lineError{line, err}
}

type wholeFileError struct{ error }

func (e wholeFileError) Unwrap() error { return e.error }

// WholeFile marks an error that is found in one row but is a fault in how the
// whole file is read, so that skipping the row is no way out.
func WholeFile(err error) error { return wholeFileError{err} }

// IsWholeFile reports whether WholeFile has marked err.
func IsWholeFile(err error) bool {
	_, marked := errors.AsType[wholeFileError](err)
	return marked
}

// Messages collects the warnings about one file.
type Messages struct {
	Name    string
	tallies []*Tally
}

// Place returns FILE:LINE, or FILE for line 0.
func (m *Messages) Place(line int) string {
	if line == 0 {
		return m.Name
	}
	return m.Name + ":" + strconv.Itoa(line)
}

// A Tally counts the rows that share a warning.
type Tally struct {
	Count int
	Line  int                    // of the first
	Say   func(count int) string // words the warning
}

// Add counts the row on a line.
func (t *Tally) Add(line int) {
	t.Count++
	if t.Count == 1 {
		t.Line = line
	}
}

// NewTally starts a warning that reads "3 rows " and then what.
func (m *Messages) NewTally(what string) *Tally {
	t := &Tally{Say: func(n int) string { return CountRows(n, what) }}
	m.tallies = append(m.tallies, t)
	return t
}

// CountRows words a warning that is placed at the first of n rows.
func CountRows(n int, what string) string {
	if n == 1 {
		return "1 row " + what
	}
	return fmt.Sprintf("%d rows %s (the first is on this line)", n, what)
}

// Warn adds a warning about a line, or about the whole file for line 0.
func (m *Messages) Warn(line int, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	m.tallies = append(m.tallies, &Tally{Count: 1, Line: line, Say: func(int) string { return text }})
}

// Warnings returns the warnings so far, each with its place in front.
func (m *Messages) Warnings() []string {
	var lines []string
	for _, t := range m.tallies {
		if t.Count > 0 {
			lines = append(lines, m.Place(t.Line)+": "+t.Say(t.Count))
		}
	}
	return lines
}
