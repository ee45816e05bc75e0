package server

import (
	"bytes"
	"errors"
	"net/http"
	"strconv"
	"strings"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/store"
)

// A weight says whether a question may take time in proportion to all the points.
type weight bool

const light, heavy weight = false, true

// answer puts a question to the database. The answer is whole before any of it is
// sent, so its status is true, and a slow client holds nothing but its bytes.
func (h *handler) answer(w http.ResponseWriter, r *http.Request, q ask.Question, input datafile.Options, cost weight) error {
	body := &answerBuffer{budget: &h.limits.held}
	defer body.release()
	to, mediaType := &ask.Reply{Out: body, Format: output.JSON, Note: func(line string) { addNotes(w, line) }}, jsonType
	if strings.Contains(r.Header.Get("Accept"), linesType) {
		to.Format, mediaType = output.JSONL, linesType
	}
	src := h.source(w)
	src.Input = input
	work := func() error { return q.Answer(r.Context(), src, to) }
	var err error
	if cost == heavy || !input.Conditions.IsZero() {
		err = h.limits.heavy.run(r.Context(), work)
	} else {
		err = work()
	}
	if no, ok := errors.AsType[ask.NoError](err); ok && !errors.Is(err, store.ErrNotFound) { // A plain "no" is an empty list.
		addNotes(w, no.Error())
		err = output.NewWriter(body, output.Style{Format: to.Format}).Close()
	}
	if err != nil {
		return err
	}
	return send(w, http.StatusOK, mediaType, body.bytes)
}

// source returns the database as questions see it. Its warnings become notes of w.
func (h *handler) source(w http.ResponseWriter) *ask.Source {
	return &ask.Source{Name: h.name, DB: h.db, Changing: true, Warn: func(lines ...string) { addNotes(w, lines...) }}
}

// noteHeader carries what the command would say on standard error.
const noteHeader = "Cpdb-Note"

// addNotes quotes each line in ASCII, since it may hold ids and data.
func addNotes(w http.ResponseWriter, lines ...string) {
	const maxNotes, maxBytes = 8, 400 // Clients refuse large headers.
	for _, line := range lines {
		line = withParameters(line)
		if line != "" && len(w.Header().Values(noteHeader)) < maxNotes {
			w.Header().Add(noteHeader, strconv.QuoteToASCII(line[:min(len(line), maxBytes)]))
		}
	}
}

var errAnswerTooLarge = problemf(http.StatusRequestEntityTooLarge,
	"the answer would pass the limit of %s or %d MiB; ask for less, or for a count", units.Count(maxRecords, "record"), maxAnswerBytes>>20)

// An answerBuffer gathers records, which are a line each, within the limits.
type answerBuffer struct {
	budget *budget
	bytes  []byte
	lines  int
}

func (b *answerBuffer) Write(p []byte) (int, error) {
	b.lines += bytes.Count(p, []byte("\n"))
	limit := maxRecords
	if len(b.bytes) > 0 && b.bytes[0] == '[' {
		limit += 2 // The brackets have lines of their own.
	}
	if b.lines > limit || len(b.bytes)+len(p) > maxAnswerBytes {
		return 0, errAnswerTooLarge
	}
	if err := b.budget.take(len(p)); err != nil {
		return 0, err
	}
	b.bytes = append(b.bytes, p...)
	return len(p), nil
}

func (b *answerBuffer) release() { b.budget.giveBack(len(b.bytes)) }
