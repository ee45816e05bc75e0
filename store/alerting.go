package store

import (
	"context"
	"errors"
	"math"

	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/live"
)

// alerts is what the stored alerts need in memory. It is loaded with the points.
type alerts struct {
	running []*runningAlert // in the order of meta.Alerts; nil for one that has stopped
	opening *live.Opening   // of the alert that is being added, or nil
}

type runningAlert struct {
	watch      *live.Watch
	excerpts   *excerpts // nil without conditions
	lingeredAt uint64    // the seq that last changed its lingering pairs

	// In the commit that adds it, its events are the enters that it starts with.
	isNew  bool
	enters []live.Crossing
}

func (a *alerts) needChanges() bool { return len(a.running) > 0 || a.opening != nil }

// feedAlerts stores the events that the current commit makes in each alert.
func (s *state) feedAlerts() {
	for i, a := range s.alerts.running {
		if a == nil {
			continue
		}
		stored := &s.meta.Alerts[i]
		crossings, err := a.update(s)
		if err != nil {
			s.stopAlert(i)
			s.record(stored.Name, EventStopped, live.Pair{})
			continue
		}
		stored.Pairs = a.watch.Pairs()
		for _, c := range crossings {
			s.record(stored.Name, kindOf(c), c.Pair)
		}
	}
}

// update fails only if the alert has too many pairs.
func (a *runningAlert) update(s *state) (crossings []live.Crossing, err error) {
	if a.isNew {
		crossings, a.isNew, a.enters = a.enters, false, nil
		return crossings, nil
	}
	crossings, err = a.watch.Update(s.points.set, math.MaxInt)
	if a.watch.LingeringChanged() {
		a.lingeredAt = s.meta.Seq
	}
	return crossings, err
}

func kindOf(c live.Crossing) EventKind {
	if c.Enters {
		return EventEnter
	}
	return EventLeave
}

func (s *state) stopAlert(i int) {
	if a := s.alerts.running[i]; a != nil {
		s.points.detach(a.excerpts)
	}
	s.alerts.running[i], s.meta.Alerts[i].Owner, s.meta.Alerts[i].Pairs = nil, 0, 0
}

// captureAlerts returns functions that add to a checkpoint the excerpts and the
// lingering pairs that the file lacks of the current commit. They need no lock.
func (s *state) captureAlerts() (encoders []func(*dbfile.Checkpoint)) {
	if s.fields != nil {
		encoders = append(encoders, s.fields.capture(s.meta.Fields.Owner, s.savedSeq))
	}
	for i, a := range s.alerts.running {
		owner := s.meta.Alerts[i].Owner
		if a != nil && a.excerpts != nil {
			encoders = append(encoders, a.excerpts.capture(owner, s.savedSeq))
		}
		if a != nil && a.lingeredAt > s.savedSeq {
			pairs := a.watch.Lingering()
			encoders = append(encoders, func(c *dbfile.Checkpoint) {
				c.Lingering = append(c.Lingering, dbfile.EncodeLingering(owner, pairs))
			})
		}
	}
	return encoders
}

// loadAlerts reads a file's alerts and the excerpts for its events' fields, and
// attaches them to its points. It reads no Data.
func loadAlerts(file *dbfile.File, p *points) (running []*runningAlert, fields *excerpts, err error) {
	meta := file.Meta()
	lingering, err := file.ReadLingering()
	if err != nil {
		return nil, nil, err
	}
	byOwner := make(map[dbfile.Owner]*excerpts)
	attach := func(owner dbfile.Owner, e *excerpts) *excerpts {
		if e != nil {
			byOwner[owner], p.excerpts = e, append(p.excerpts, e)
		}
		return e
	}
	fields = attach(meta.Fields.Owner, newFieldExcerpts(meta.Fields.Names))
	running = make([]*runningAlert, len(meta.Alerts))
	for i, stored := range meta.Alerts {
		a := alertOf(stored.Alert)
		m, err := a.matcher()
		if err != nil {
			return nil, nil, dbfile.Corruptf("alert %.80q is illegal: %v", a.Name, err)
		}
		if stored.Owner != 0 {
			running[i] = &runningAlert{watch: live.NewWatch(a.rule(), m.asValues(), a.MaxPairs), excerpts: attach(stored.Owner, m.asExcerpts())}
			running[i].watch.Resume(stored.Pairs, lingering[stored.Owner])
		}
	}
	return running, fields, file.ReadExcerpts(func(owner dbfile.Owner, slot int, excerpt []byte) {
		if e := byOwner[owner]; e != nil {
			e.values.swap(slot, e.intern(excerpt))
		}
	})
}

// checkAlerts verifies the stored excerpts against the points' Data, and each
// alert's pairs against a fresh search.
func checkAlerts(ctx context.Context, file *dbfile.File, p *points) error {
	running, _, err := loadAlerts(file, p)
	if err == nil {
		err = checkExcerpts(ctx, file, p)
	}
	if err != nil {
		return err
	}
	for i, a := range running {
		if a == nil {
			continue
		}
		if fault := a.watch.Verify(ctx, p.set); fault != nil {
			err = errors.Join(err, dbfile.Corruptf("alert %q: %v", file.Meta().Alerts[i].Name, fault))
		}
	}
	return err
}

func checkExcerpts(ctx context.Context, file *dbfile.File, p *points) error {
	for first := 0; first < p.set.Len() && len(p.excerpts) > 0 && ctx.Err() == nil; first += payloadsAtOnce {
		var refs [payloadsAtOnce]dbfile.Ref
		var data [payloadsAtOnce][]byte
		for i := range refs {
			refs[i] = p.refs.get(first + i)
		}
		if err := file.ReadPayloads(refs[:], data[:]); err != nil {
			return err
		}
		for i := range min(payloadsAtOnce, p.set.Len()-first) {
			for _, e := range p.excerpts {
				if string(e.excerpter.Excerpt(&e.scratch, data[i])) != e.Now(first+i) {
					return dbfile.Corruptf("the values stored for the conditions or fields of point %.80q are not those of its data", p.set.ID(first+i))
				}
			}
		}
	}
	return ctx.Err()
}
