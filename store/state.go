package store

import (
	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/space"
)

// state is the database as of one commit. It does no locking and no writing.
type state struct {
	// meta is current, but for the fields that only a capture fills in.
	meta         dbfile.Meta
	points       *points // nil until loaded
	payloads     payloads
	history      history
	hidesExpired bool // whether a reader has removed expired points, in no commit

	watched bool // whether a commit records its changes, for enters and leaves
}

func newState(meta dbfile.Meta) state {
	garbage := make([]deadPayload, len(meta.Pinned))
	for i, ref := range meta.Pinned {
		garbage[i].ref = ref
	}
	meta.Pinned = nil
	return state{meta: meta, payloads: payloads{garbage: garbage}, history: history{unsaved: meta.History.Next}}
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
	s.meta.Dim, s.meta.Metric, s.points = sp.Dim, sp.Metric, newPoints(sp, s.meta.Grid)
}

// apply carries out a valid commit, and reports whether it made an event. Every
// commit also removes the points that have expired by its time.
func (s *state) apply(c *commit) bool {
	s.meta.Seq = c.seq
	s.enterEpoch()
	// The clock can be set back, and events must not follow it. Expiry must, or one
	// commit with a clock far ahead would remove every point put until then.
	s.meta.Time = max(s.meta.Time, c.time)
	if s.meta.Dim == 0 && c.space != nil {
		s.fixSpace(c.space)
	}
	s.points.set.RecordChanges(s.watched)
	s.removeExpired(c.time)
	if c.count > 1 {
		s.points.set.Begin(c.count)
	}
	_ = eachWrite(c.writes, func(w *dbfile.Write) error { // They have been decoded before.
		s.write(w, c.verdict)
		return nil
	})
	if c.count > 1 {
		s.points.set.End()
	}
	s.removeExpired(c.time)
	s.summarize()
	return s.recordClosest()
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
	replaced := s.points.put(w.ID, w.Coords, w.Expires, ref)
	s.payloads.discard(replaced, s.meta.Seq)
}

func (s *state) remove(id string) {
	s.payloads.discard(s.points.remove(id), s.meta.Seq)
}

// hasExpired reports whether some point's time is up at now.
func (s *state) hasExpired(now int64) bool {
	return s.meta.NextExpiry != 0 && s.meta.NextExpiry <= now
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
	s.meta.Closest = closestOf(s.points.set)
}

// indexStats returns the side of a cell, and the rebuilds over all runs.
func (s *state) indexStats() (side float64, rebuilds int64) {
	if s.points == nil {
		return s.meta.Side, s.meta.Rebuilds
	}
	stats := s.points.set.Stats()
	return stats.Side, s.meta.Rebuilds + stats.Rebuilds
}
