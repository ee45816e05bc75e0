package store

import (
	"context"
	"errors"
	"slices"

	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/wal"
)

// Check reads the whole database and verifies its pages, checksums, counts,
// Data, events and log, and the closest pair and each alert's pairs against a
// fresh computation. Damage is an [ErrCorrupt] that says what is damaged. Check
// changes nothing, and needs memory for a second copy of the points. The torn tail
// of a crash is not damage: [Stats] reports it.
func (db *DB) Check(ctx context.Context) error {
	return db.withFile(func() error {
		if err := db.sound(); err != nil {
			return err
		}
		defer db.liftBound()()
		var errs []error
		for _, check := range []func(context.Context) error{db.checkFile, db.checkLog, db.checkTracked} {
			errs = append(errs, check(ctx))
			if ctx.Err() != nil {
				return ctx.Err()
			}
		}
		return inFile(db.name, errors.Join(errs...))
	})
}

func (db *DB) checkFile(ctx context.Context) error {
	if db.file == nil {
		return nil
	}
	if err := db.file.Check(); err != nil {
		return err
	}
	meta := db.file.Meta()
	p, err := loadPoints(db.file)
	if err == nil {
		err = checkClosest(ctx, "stored", meta.Closest, p.set.Snapshot())
		if next := p.deadlines.next(); next != meta.NextExpiry {
			err = errors.Join(err, dbfile.Corruptf("the next expiry is stored as %d instead of %d", meta.NextExpiry, next))
		}
		err = errors.Join(err, checkAlerts(ctx, db.file, p))
	}
	return errors.Join(err, checkPayloads(db.file, p), checkHistory(db.file), db.file.CheckJournal())
}

// checkPayloads verifies the stored payloads and, given the points, that they
// are just those that a point owns or that are known to be dead.
func checkPayloads(file *dbfile.File, p *points) error {
	var stored []dbfile.Ref
	if err := file.ReadRefs(func(ref dbfile.Ref) { stored = append(stored, ref) }); err != nil || p == nil {
		return err
	}
	wanted := slices.Clone(file.Meta().Pinned)
	for slot := range p.set.Len() {
		ref := p.refs.get(slot)
		if ref == 0 {
			continue
		}
		if _, ok := slices.BinarySearch(stored, ref); !ok {
			return dbfile.Corruptf("the data of point %.80q is missing", p.set.ID(slot))
		}
		wanted = append(wanted, ref)
	}
	slices.Sort(wanted)
	if !slices.Equal(wanted, stored) {
		return dbfile.Corruptf("%d payloads are stored, and they are not the %d accounted for", len(stored), len(wanted))
	}
	return nil
}

func checkHistory(file *dbfile.File) error {
	events, err := file.ReadHistory()
	if err != nil {
		return err
	}
	if _, err := file.ReadEpochs(); err != nil {
		return err
	}
	meta := file.Meta()
	last := meta.History.Since
	for _, e := range events {
		if e.Seq <= last || e.Seq > meta.Seq {
			return dbfile.Corruptf("the history has seq %d out of order", e.Seq)
		}
		last = e.Seq
	}
	return nil
}

// checkLog verifies that a crash now would lose nothing. Commits go on meanwhile,
// so it vouches only for those that were logged when it began.
func (db *DB) checkLog(context.Context) error {
	if db.file == nil || !db.file.Meta().Open {
		return nil
	}
	db.commitMu.Lock()
	want := db.lastSeq
	db.commitMu.Unlock()
	if db.log != nil {
		if err := db.log.Sync(); err != nil {
			return db.fail(err)
		}
	}
	meta := db.file.Meta()
	last := meta.Seq
	_, err := readLog(wal.Recover, db.path, &meta, func(c *commit) error {
		last = c.seq
		return nil
	})
	db.commitMu.Lock()
	grew := db.lastSeq > want
	db.commitMu.Unlock()
	switch {
	case grew && last >= want && errors.Is(err, wal.ErrCorrupt):
		return nil // A later record was written behind the reader's back.
	case err == nil && last < want:
		return dbfile.Corruptf("the log ends at commit %d instead of %d", last, want)
	}
	return err
}

func (db *DB) checkTracked(ctx context.Context) error {
	if !db.loaded.Load() {
		return nil
	}
	db.mu.RLock()
	closest, finishSnapshot := db.state.meta.Closest, db.state.points.set.BeginSnapshot()
	db.mu.RUnlock()
	return checkClosest(ctx, "tracked", closest, finishSnapshot())
}

// checkClosest compares a pair with what the bulk join finds among all points.
func checkClosest(ctx context.Context, which string, got live.Pair, all *live.Snapshot) error {
	want, err := all.Closest(ctx)
	if err != nil {
		return err
	}
	if got != want {
		return dbfile.Corruptf("the %s closest pair is %v, but the points give %v", which, got, want)
	}
	return nil
}
