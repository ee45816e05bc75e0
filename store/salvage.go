package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cpdb/cpdb/index"
	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/wal"
)

// A SalvageReport says what [Salvage] copied and what it could not.
type SalvageReport struct {
	Points      int      // in the new database
	LostPoints  int      // in the file, but unreadable
	LostData    int      // points copied without their unreadable Data
	Commits     int      // replayed from the log
	LostCommits int      // in the log, but unreadable
	Problems    []string // the damage that was met; empty if there was none
}

// Salvage copies every readable point of the database at from into a new one at
// to, and then replays every intact commit of the log, even those that follow a
// lost one. It never changes the original.
//
// The new database has its own seqs and events. It keeps the clock and the bookmark,
// and its alerts start afresh, with the pairs within their distance. Damage goes into
// the report; it is an error only if no copy of the file's metadata can be found.
func Salvage(ctx context.Context, from, to string) (SalvageReport, error) {
	source, err := resolve(from)
	if err != nil {
		return SalvageReport{}, err
	}
	target, err := resolveNew(to)
	if err != nil {
		return SalvageReport{}, err
	}
	damaged, err := dbfile.OpenDamaged(source)
	if err != nil {
		return SalvageReport{}, inFile(from, err)
	}
	s, temp := salvager{ctx: ctx, damaged: damaged, path: source}, dbfile.TempName(target)
	if err = errors.Join(s.copyTo(temp), damaged.Close()); err == nil {
		err = dbfile.Publish(temp, target)
	}
	if err != nil {
		err = errors.Join(err, dbfile.RemoveIfPresent(temp), dbfile.RemoveIfPresent(dbfile.LogPath(temp)))
		return SalvageReport{}, fmt.Errorf("%s: salvaging to %s: %w", from, to, err)
	}
	return s.report, nil
}

type salvager struct {
	ctx     context.Context
	damaged *dbfile.DamagedFile
	path    string
	db      *DB
	batch   Batch
	err     error // the first from the new database, or the context
	report  SalvageReport
}

func (s *salvager) copyTo(path string) (err error) {
	meta := &s.damaged.Meta
	s.db, err = Open(path, &Options{
		Dim: meta.Dim, Metric: meta.Metric, Grid: index.Kind(meta.Grid), HistoryLimit: meta.History.Limit, Sync: SyncManual,
		EventLimit: meta.EventLimit, MaxClockJump: -1,
	})
	if err != nil {
		return err
	}
	s.batch.SetBookmark([]byte(meta.Bookmark))
	if meta.DataClock { // It comes first, or the system's would expire the points.
		_, _, s.err = s.db.ApplyAt(new(Batch), time.Unix(0, meta.Time))
	}
	s.copyPoints()
	damage := errors.Join(errors.Join(s.damaged.Damage...), s.copyLog(), s.copyAlerts())
	if damage != nil {
		for line := range strings.SplitSeq(damage.Error(), "\n") {
			s.report.Problems = append(s.report.Problems, strings.TrimPrefix(line, ErrCorrupt.Error()+": "))
		}
	}
	s.report.Points = s.db.Len()
	return errors.Join(s.err, s.db.Close())
}

// copyPoints puts the points that have no Data, then the others as their
// payloads turn up, and last those whose payloads did not.
func (s *salvager) copyPoints() {
	owners := make(map[dbfile.Ref]Point)
	copied := make(map[string]bool) // Blocks of different ages can share an id.
	for _, b := range s.damaged.Blocks() {
		for i, id := range b.IDs {
			p := Point{ID: string(id), Coords: b.At(i)}
			if copied[p.ID] {
				continue
			}
			copied[p.ID] = true
			if len(b.Expires) > 0 {
				p.Expires = timeOf(b.Expires[i])
			}
			if len(b.Refs) > 0 && b.Refs[i] != 0 {
				owners[b.Refs[i]] = p
			} else {
				s.put(p)
			}
		}
	}
	s.report.LostPoints = max(s.damaged.Meta.Points-len(copied), 0)
	s.damaged.Payloads(func(ref dbfile.Ref, data []byte) {
		if p, ok := owners[ref]; ok {
			p.Data = data
			s.put(p)
			delete(owners, ref)
		}
	})
	for _, p := range owners {
		s.put(p)
	}
	s.report.LostData = len(owners)
	s.flush()
}

func (s *salvager) put(p Point) {
	const batchBytes = 16 << 20
	s.batch.Put(p)
	if len(s.batch.writes) >= batchBytes {
		s.flush()
	}
}

func (s *salvager) flush() { s.flushLike(new(commit)) }

// flushLike applies the batch, at the time of a commit if that has its own.
func (s *salvager) flushLike(c *commit) {
	s.err = cmp.Or(s.err, s.ctx.Err())
	switch {
	case s.err != nil:
	case c.notes.OwnTime:
		_, _, s.err = s.db.ApplyAt(&s.batch, time.Unix(0, c.time))
	default:
		_, s.err = s.db.Apply(&s.batch)
	}
	s.batch.Reset()
}

// copyLog replays the log, if the file needs one, and returns the damage in it.
func (s *salvager) copyLog() error {
	meta := &s.damaged.Meta
	if !meta.Open {
		return checkNoOtherLog(s.path, meta.LogID)
	}
	tail, err := readLog(wal.Salvage, s.path, meta, func(c *commit) error {
		if err := c.validate(s.db.space.Load(), meta.Metric); err != nil {
			return err
		}
		s.batch.writes = append(s.batch.writes, c.writes...)
		s.batch.notes.HasBookmark, s.batch.notes.Bookmark = c.notes.HasBookmark, c.notes.Bookmark
		s.noteChange(c.notes.Change)
		s.report.Commits++
		s.flushLike(c)
		return s.err
	})
	s.report.LostCommits = int(tail.Records - tail.Sound)
	if err == nil && tail.Records > 0 {
		return fmt.Errorf("the log has a torn tail: %d of its last %d commits cannot be read", s.report.LostCommits, tail.Records)
	}
	return err
}

// noteChange keeps the old metadata's alerts and fields up with the log.
func (s *salvager) noteChange(ch *dbfile.Change) {
	meta := &s.damaged.Meta
	remove := func(name string) {
		meta.Alerts = slices.DeleteFunc(meta.Alerts, func(a dbfile.AlertState) bool { return a.Name == name })
	}
	switch {
	case ch == nil:
	case ch.Add != nil:
		remove(ch.Add.Name)
		meta.Alerts = append(meta.Alerts, dbfile.AlertState{Alert: *ch.Add})
	case ch.Remove != "":
		remove(ch.Remove)
	default:
		meta.Fields.Names = ch.Fields
	}
}

// copyAlerts comes last, so that points that are copied one by one make no events
// of alerts. It returns why any could not be added.
func (s *salvager) copyAlerts() (refusals error) {
	note := func(what string, err error) {
		if errors.Is(err, ErrInvalid) {
			refusals = errors.Join(refusals, fmt.Errorf("%s was left out: %w", what, err))
		} else {
			s.err = cmp.Or(s.err, err)
		}
	}
	note("the setting of the events' fields", s.db.SetEventFields(s.ctx, s.damaged.Meta.Fields.Names...))
	for _, a := range s.damaged.Meta.Alerts {
		_, err := s.db.AddAlert(s.ctx, alertOf(a.Alert))
		note("an alert", err)
	}
	return refusals
}
