package store

import (
	"time"

	"github.com/cpdb/cpdb/internal/live"
)

// An eventLog is a chain of pages that knows only its last. Readers hold on to
// the pages that they have yet to read, and the collector frees the others. An
// entry never changes, so it can be read without a lock once it has been found.
type eventLog struct {
	last   *logPage
	length int64 // of all time
}

// logPageSize is in entries. It makes a page about 10 kB.
const logPageSize = 128

type logPage struct {
	entries []logEntry
	next    *logPage
}

// A logEntry is an Event in half the memory, as long as it has no details.
type logEntry struct {
	seq      uint64
	time     int64
	kind     EventKind
	pair     Pair
	details  *eventDetails // or nil
	audience live.Audience
}

type eventDetails struct {
	cursor                         Cursor
	alert, frame, fieldsA, fieldsB string
}

func (l *logEntry) event() Event {
	e := Event{Seq: l.seq, Time: time.Unix(0, l.time), Kind: l.kind, Pair: l.pair}
	if d := l.details; d != nil {
		e.Cursor, e.Alert, e.Frame, e.FieldsA, e.FieldsB = d.cursor, d.alert, d.frame, d.fieldsA, d.fieldsB
	}
	return e
}

// A logPosition is how far a reader has come.
type logPosition struct {
	page *logPage
	read int // how many of the page's entries
}

// newEventLog starts with a page that has no room, which is all that a quiet topic costs.
func newEventLog() eventLog { return eventLog{last: new(logPage)} }

func (l *eventLog) append(e *Event, audience live.Audience) {
	if len(l.last.entries) == cap(l.last.entries) {
		l.last.next = &logPage{entries: make([]logEntry, 0, logPageSize)}
		l.last = l.last.next
	}
	entry := logEntry{e.Seq, e.Time.UnixNano(), e.Kind, e.Pair, nil, audience}
	if details := (eventDetails{e.Cursor, e.Alert, e.Frame, e.FieldsA, e.FieldsB}); details != (eventDetails{}) {
		entry.details = new(details)
	}
	l.last.entries = append(l.last.entries, entry)
	l.length++
}

func (l *eventLog) end() logPosition { return logPosition{l.last, len(l.last.entries)} }

// appendUnread appends the runs of entries from the position to the end of its log.
func (p logPosition) appendUnread(runs [][]logEntry) [][]logEntry {
	for ; p.page != nil; p = (logPosition{page: p.page.next}) {
		if run := p.page.entries[p.read:]; len(run) > 0 {
			runs = append(runs, run)
		}
	}
	return runs
}
