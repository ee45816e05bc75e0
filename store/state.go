package store

import (
	"slices"

	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/internal/space"
)

// state is the database as of one commit. It does no locking and no writing.
type state struct {
	// meta is current, but for the fields that only a capture fills in.
	meta         dbfile.Meta
	points       *points // nil until loaded
	payloads     payloads
	history      history
	journal      journal
	alerts       alerts
	fields       *excerpts // for the events' fields; nil without any
	savedSeq     uint64    // of the last commit that the file is known to hold
	hidesExpired bool      // whether a reader has removed expired points, in no commit

	watched bool // whether a feed needs a commit to record its changes
}

func newState(meta dbfile.Meta) state {
	garbage := make([]deadPayload, len(meta.Pinned))
	for i, ref := range meta.Pinned {
		garbage[i].ref = ref
	}
	meta.Pinned, meta.Alerts = nil, slices.Clone(meta.Alerts)
	return state{meta: meta, savedSeq: meta.Seq, payloads: payloads{garbage: garbage}, history: history{unsaved: meta.History.Next}}
}

// fixedSpace returns the space of the loaded points, or nil if it is not fixed.
func (s *state) fixedSpace() *space.Space {
	if s.meta.Dim == 0 {
		return nil
	}
	return s.points.space
}

// fixSpace gives a database that never had a point its dimension and metric.
func (s *state) fixSpace(sp *space.Space) {
	attached := s.points.excerpts
	s.meta.Dim, s.meta.Metric, s.points = sp.Dim, sp.Metric, newPoints(sp, s.meta.Grid)
	s.points.excerpts = attached
}

// apply carries out a valid commit, and reports whether the closest pair changed.
// Every commit also removes the points that have expired by its time.
func (s *state) apply(c *commit) bool {
	s.meta.Seq = c.seq
	s.enterEpoch()
	s.advanceTime(c)
	if c.notes.HasBookmark {
		s.meta.Bookmark = c.notes.Bookmark
	}
	if c.notes.Frame != "" {
		s.beginJournal()
	}
	if s.meta.Dim == 0 && c.space != nil {
		s.fixSpace(c.space)
	}
	s.beginChanges(c.notes.Frame)
	s.removeExpired(c.time)
	s.writeAll(c)
	s.removeExpired(c.time)
	s.summarize()
	if opening := s.alerts.opening; opening != nil {
		opening.Update(s.points.set)
	}
	if c.change != nil {
		s.applyChange(c.change)
	}
	s.feedAlerts()
	return s.recordClosest()
}

// beginChanges forgets what the last commit changed, and has the next writes
// recorded if anything will ask about them.
func (s *state) beginChanges(frame string) {
	s.journal.beginCommit(frame)
	s.points.set.RecordChanges(s.watched || s.alerts.needChanges())
	for _, e := range s.points.excerpts {
		e.beginCommit(s.meta.Seq, s.points.set.Len())
	}
}

// writeAll carries out a commit's writes, which have been decoded before.
func (s *state) writeAll(c *commit) {
	write := func(w *dbfile.Write) error {
		s.write(w, c.verdict)
		return nil
	}
	if c.count <= 1 {
		_ = eachWrite(c.writes, write)
		return
	}
	set := s.points.set
	set.Begin(c.count)
	defer set.End()
	if set.StaysSmall(c.count) { // Expect would do nothing.
		_ = eachWrite(c.writes, write)
		return
	}
	var room [live.MaxExpected]string
	for writes := c.writes; len(writes) > 0; {
		ids, size := firstIDs(room[:], writes)
		set.Expect(ids)
		_ = eachWrite(writes[:size], write)
		writes = writes[size:]
	}
}

func (s *state) write(w *dbfile.Write, verdict *verdict) {
	switch {
	case w.Delete:
		s.remove(w.ID)
	case w.Move:
		moved := s.points.move(w.ID, w.Coords)
		if verdict != nil {
			verdict.moved = moved
		}
	case w.Guarded:
		other := s.points.inTheWay(w.ID, w.Coords, w.Gap)
		if verdict != nil {
			verdict.inTheWay = other
		}
		if other.ID == "" {
			s.put(w)
		}
	default:
		s.put(w)
	}
}

func (s *state) put(w *dbfile.Write) {
	var ref dbfile.Ref
	if len(w.Data) > 0 {
		s.meta.LastRef++
		ref = s.meta.LastRef
		s.payloads.unsaved.Add(ref, w.Data)
	}
	replaced := s.points.put(w.ID, w.Coords, w.Expires, ref, w.Data)
	s.payloads.discard(replaced, s.meta.Seq)
}

func (s *state) remove(id string) {
	s.payloads.discard(s.points.remove(id), s.meta.Seq)
}

// hasExpired reports whether some point's time is up when the system's clock says now.
func (s *state) hasExpired(now int64) bool {
	next := s.nextTimeout()
	return next != 0 && next <= now
}

func (s *state) removeExpired(now int64) {
	p := s.points
	due := p.deadlines.countDue(now, 0)
	if due == 0 {
		return
	}
	p.set.Begin(due)
	for range due {
		s.remove(p.set.ID(p.deadlines.heap[0].slot))
	}
	p.set.End()
}

// summarize brings meta up to date with the points.
func (s *state) summarize() {
	s.meta.Points, s.meta.NextExpiry = s.points.set.Len(), s.points.deadlines.next()
	s.meta.Closest, _ = s.points.set.Closest()
}

// indexStats returns the side of a cell, and the rebuilds over all runs.
func (s *state) indexStats() (side float64, rebuilds int64) {
	if s.points == nil {
		return s.meta.Side, s.meta.Rebuilds
	}
	stats := s.points.set.Stats()
	return stats.Side, s.meta.Rebuilds + stats.Rebuilds
}
