package store

import (
	"context"
	"slices"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/live"
)

// A change adds or removes an alert, or sets the events' fields. The log holds
// only what is to change. What takes long or can fail, which is to read every
// point's Data and to find the first pairs, is done before the commit while other
// writes go on. Replay reads the Data again.
type change struct {
	*dbfile.Change
	excerpts *excerpts     // that it needs attached, or nil
	opening  *live.Opening // of the alert that it adds

	applied bool
	refusal error // if it was applied but came to nothing
}

// newChange checks a change.
func newChange(stored *dbfile.Change) (*change, error) {
	ch := &change{Change: stored}
	if stored.Add == nil {
		ch.excerpts = newFieldExcerpts(stored.Fields)
		return ch, checkColumns("field", stored.Fields)
	}
	a := alertOf(*stored.Add)
	m, err := a.matcher()
	ch.excerpts, ch.opening = m.asExcerpts(), live.NewOpening(a.rule(), m.asValues(), a.MaxPairs)
	return ch, err
}

// matcher checks the alert.
func (a Alert) matcher() (*matcher, error) {
	if err := a.validate(); err != nil {
		return nil, err
	}
	return newMatcher(a.Conditions)
}

func newFieldExcerpts(names []string) *excerpts {
	if len(names) == 0 {
		return nil
	}
	return &excerpts{excerpter: column.Fields(names)}
}

// commitChange carries out a change, if needed says so, and reports whether it did.
func (db *DB) commitChange(ctx context.Context, ch *change, needed func(*dbfile.Meta) (bool, error)) (done bool, err error) {
	if err := db.writable(); err != nil {
		return false, err
	}
	db.changeMu.Lock()
	defer db.changeMu.Unlock()
	err = db.viewMeta(func(s *state) (err error) {
		done, err = needed(&s.meta)
		return err
	})
	if err != nil || !done {
		return false, err
	}
	if err := db.attach(ctx, ch.excerpts); err != nil {
		return false, err
	}
	defer db.update(func(s *state) { //nolint:errcheck // A database that has closed has nothing to undo.
		s.alerts.opening = nil
		if !ch.applied {
			s.points.detach(ch.excerpts)
		}
	})
	if err := db.findFirstPairs(ctx, ch); err != nil {
		return false, err
	}
	if err := ctx.Err(); err != nil {
		return false, err
	}
	if err := db.commit(&commit{notes: dbfile.Notes{Change: ch.Change}, change: ch}); err != nil {
		return false, err
	}
	return ch.refusal == nil, ch.refusal
}

func (db *DB) findFirstPairs(ctx context.Context, ch *change) error {
	if ch.opening == nil {
		return nil
	}
	if err := db.questions().Prepare(ctx, ch.Add.Within); err != nil {
		return err
	}
	var search func(context.Context) error
	err := db.update(func(s *state) { s.alerts.opening, search = ch.opening, ch.opening.Begin(s.points.set) })
	if err != nil {
		return err
	}
	return search(ctx)
}

// prepareReplay readies the change, if any, of a commit from the log.
func (db *DB) prepareReplay(c *commit) (err error) {
	if c.notes.Change == nil {
		return nil
	}
	if c.change, err = newChange(c.notes.Change); err != nil {
		return dbfile.Corruptf("commit %d in the log is illegal: %v", c.seq, err)
	}
	return db.attach(context.Background(), c.change.excerpts)
}

// applyChange comes after the commit's expiries, and before its events.
func (s *state) applyChange(ch *change) {
	ch.applied = true
	switch {
	case ch.Add != nil:
		ch.refusal = s.addAlert(ch)
	case ch.Remove != "":
		s.removeAlert(ch.Remove)
	default:
		s.points.detach(s.fields)
		s.fields, s.meta.Fields = ch.excerpts, dbfile.EventFields{}
		if s.fields != nil {
			s.meta.Fields = dbfile.EventFields{Names: ch.Fields, Owner: s.newOwner(s.fields)}
		}
	}
}

func (s *state) addAlert(ch *change) error {
	s.alerts.opening = nil
	watch, enters, err := ch.opening.Finish(s.points.set)
	if err != nil {
		s.points.detach(ch.excerpts)
		return err
	}
	s.removeAlert(ch.Add.Name) // Only a log that cpdb did not write adds one twice.
	i, _ := findAlert(&s.meta, ch.Add.Name)
	s.meta.Alerts = slices.Insert(s.meta.Alerts, i, dbfile.AlertState{Alert: *ch.Add, Owner: s.newOwner(ch.excerpts)})
	s.alerts.running = slices.Insert(s.alerts.running, i, &runningAlert{watch: watch, excerpts: ch.excerpts, isNew: true, enters: enters})
	return nil
}

func (s *state) removeAlert(name string) {
	if i, exists := findAlert(&s.meta, name); exists {
		s.stopAlert(i)
		s.meta.Alerts, s.alerts.running = slices.Delete(s.meta.Alerts, i, i+1), slices.Delete(s.alerts.running, i, i+1)
	}
}

// newOwner returns the number under which excerpts, which may be nil, are stored from now on.
func (s *state) newOwner(e *excerpts) dbfile.Owner {
	s.beginJournal()
	if e != nil {
		e.markAllChanged()
	}
	s.meta.LastOwner++
	return s.meta.LastOwner
}
