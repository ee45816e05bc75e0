package datafile

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// A lineError is an error at a line of the file.
type lineError struct {
	line int
	error
}

func (e lineError) Unwrap() error { return e.error }

// at places err at a line, unless it is nil or has a place already.
func at(line int, err error) error {
	if _, placed := errors.AsType[lineError](err); placed || err == nil {
		return err
	}
	return lineError{line, err}
}

// A fileError is found in one row but is a fault in how the whole file is
// read, so skipping the row is no way out.
type fileError struct{ error }

func (e fileError) Unwrap() error { return e.error }

const readAs1252 = "the text is not UTF-8, so it was read as Windows-1252 (--encoding names another)"

// messages words what there is to say about one file.
type messages struct {
	name    string
	tallies []*tally
	// guessedEncoding means that the text is not UTF-8, and was read as Windows-1252.
	guessedEncoding bool
}

// place returns FILE:LINE, or FILE for line 0.
func (m *messages) place(line int) string {
	if line == 0 {
		return m.name
	}
	return m.name + ":" + strconv.Itoa(line)
}

// explain turns err into what the user sees.
func (m *messages) explain(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if m.guessedEncoding {
		err = fmt.Errorf("%w; %s", err, readAs1252)
	}
	placed, _ := errors.AsType[lineError](err)
	return fmt.Errorf("%s: %w", m.place(placed.line), err)
}

// A tally counts the rows that share a warning.
type tally struct {
	count int
	line  int // of the first
	say   func(count int) string
}

func (t *tally) add(line int) {
	if t.count++; t.count == 1 {
		t.line = line
	}
}

// tally starts a warning that reads "3 rows " and then what.
func (m *messages) tally(what string) *tally {
	t := &tally{say: func(n int) string { return countRows(n, what) }}
	m.tallies = append(m.tallies, t)
	return t
}

func countRows(n int, what string) string {
	if n == 1 {
		return "1 row " + what
	}
	return fmt.Sprintf("%d rows %s (the first is on this line)", n, what)
}

// warn adds a warning about a line, or about the whole file for line 0.
func (m *messages) warn(line int, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	m.tallies = append(m.tallies, &tally{count: 1, line: line, say: func(int) string { return text }})
}

func (m *messages) warnings() []string {
	var lines []string
	for _, t := range m.tallies {
		if t.count > 0 {
			lines = append(lines, m.place(t.line)+": "+t.say(t.count))
		}
	}
	return lines
}

// quote shows a text in a message.
func quote[T string | []byte](text T) string { return strconv.Quote(shorten(text)) }

func shorten[T string | []byte](text T) string {
	const most = 60
	if len(text) > most {
		return strings.ToValidUTF8(string(text[:most]), "") + "…"
	}
	return string(text)
}

// listOf shows names in a message, shortened if they are many.
func listOf(names []string) string {
	const most = 30
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, quote(name))
	}
	if len(names) > most {
		quoted = append(quoted, "…")
	}
	return strings.Join(quoted, ", ")
}

// shellWord quotes s, if need be, so that it can be pasted after a flag.
func shellWord(s string) string {
	if strings.ContainsAny(s, " \t\"'()[]{}<>&|;*?$`\\#!") {
		return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
	}
	return s
}
