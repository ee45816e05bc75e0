package store

import (
	"cmp"
	"time"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/live"
)

// journal is the part of the stored events that is in memory. The rest is read
// from the file when it is asked for. See [dbfile.JournalWindow] for how it goes
// on from the history.
type journal struct {
	unsaved dbfile.Chunks

	// These describe the current commit.
	frame      string
	addedBytes int
	hasAlerts  bool    // whether some alert has made an event
	forFeeds   []Event // those events, if a feed wants them
	wanted     bool
}

func (j *journal) beginCommit(frame string) {
	const worthKeeping = 1024
	clear(j.forFeeds)
	if cap(j.forFeeds) > worthKeeping {
		j.forFeeds = nil
	}
	j.frame, j.addedBytes, j.hasAlerts, j.forFeeds = frame, 0, false, j.forFeeds[:0]
}

// beginJournal must come before the events of a commit.
func (s *state) beginJournal() {
	if s.meta.Journal.Begun {
		return
	}
	next := s.meta.History.Next
	s.meta.Journal = dbfile.JournalWindow{Begun: true, Start: next, First: next, Next: next}
	if events := s.history.events; len(events) > 0 {
		s.meta.Journal.StartSeq = events[len(events)-1].Seq
	}
}

// record adds an event of the current commit to the journal, which has begun.
func (s *state) record(alert string, kind EventKind, pair live.Pair) {
	j, w := &s.journal, &s.meta.Journal
	e := dbfile.JournalEvent{Seq: s.meta.Seq, Time: s.meta.Time, Kind: uint8(kind), Pair: pair, Alert: alert, Frame: j.frame}
	e.FieldsA, e.FieldsB = s.fieldsOf(pair.A), s.fieldsOf(pair.B)
	j.addedBytes += j.unsaved.Add(w.Next, &e)
	w.Next++
	s.trimJournal()
	if alert == "" {
		return
	}
	j.hasAlerts = true
	if j.wanted {
		j.forFeeds = append(j.forFeeds, eventOf(&e, s.lastCursor()))
	}
}

func (s *state) eventLimit() int { return cmp.Or(s.meta.EventLimit, DefaultEventLimit) }

func (s *state) trimJournal() {
	if w, limit := &s.meta.Journal, uint64(s.eventLimit()); w.Next-w.First > limit {
		w.First = w.Next - limit
		s.journal.unsaved.Forget(w.First)
	}
}

// keptEvents returns the numbers of the stored events: first to next-1.
func (s *state) keptEvents() (first, next uint64) {
	switch h, j := &s.meta.History, &s.meta.Journal; {
	case !j.Begun:
		return h.First, h.Next
	case j.First == j.Start:
		return min(h.First, j.Start), j.Next
	default:
		return j.First, j.Next
	}
}

// lastCursor returns that of the last stored event, which the current commit has made.
func (s *state) lastCursor() Cursor {
	_, next := s.keptEvents()
	return Cursor{s.meta.ID, s.epoch(), s.meta.Seq, next}
}

// fieldsOf returns the fields of a point that is there, or that the current commit
// has removed. The id may be empty.
func (s *state) fieldsOf(id string) string {
	if s.fields == nil || id == "" {
		return ""
	}
	slot, coords, deleted := s.points.set.Latest(id)
	p := column.Excerpted{ID: id, Coords: coords, Excerpt: s.fields.Now(slot)}
	if deleted {
		p.Excerpt = s.fields.Before(slot)
	}
	return column.Fields(s.meta.Fields.Names).JSON(p, s.meta.Metric)
}

// beginFields returns a function that finds the fields, by id, that the points of
// some pairs have now. It must be called once, and needs no lock.
func (s *state) beginFields() func(*live.PairList) map[string]string {
	if s.fields == nil {
		return func(*live.PairList) map[string]string { return nil }
	}
	names, by := column.Fields(s.meta.Fields.Names), s.meta.Metric
	finishSnapshot, excerptOf := s.points.set.BeginSnapshot(), s.fields.Snapshot()
	return func(pairs *live.PairList) map[string]string {
		all, fields := finishSnapshot(), make(map[string]string)
		for i := range pairs.Len() {
			pair := pairs.At(i)
			fields[pair.A], fields[pair.B] = "", ""
		}
		for slot := range all.Len() {
			id := all.ID(slot)
			if _, wanted := fields[id]; wanted {
				fields[id] = names.JSON(column.Excerpted{ID: id, Coords: all.Coords(slot), Excerpt: excerptOf(slot)}, by)
			}
		}
		return fields
	}
}

func eventOf(e *dbfile.JournalEvent, cursor Cursor) Event {
	return Event{
		Seq: e.Seq, Time: time.Unix(0, e.Time), Kind: EventKind(e.Kind), Pair: Pair(e.Pair),
		Alert: e.Alert, Cursor: cursor, Frame: e.Frame, FieldsA: e.FieldsA, FieldsB: e.FieldsB,
	}
}
