package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/cpdb/cpdb/internal/dbfile"
)

// Backup writes the database, as of one commit no earlier than the call, to a new
// file at path. The file is a closed database, whole and durable or else absent.
// Readers and writers go on meanwhile. Backup works even when writes are refused.
// If path exists, it fails with fs.ErrExist.
func (db *DB) Backup(ctx context.Context, path string) error {
	target, err := resolveNew(path)
	if err != nil {
		return err
	}
	return db.withFile(func() error {
		if err := ctx.Err(); err != nil {
			return err
		}
		if db.log != nil {
			// If this fails, a backup is needed all the more, and takes the rest from
			// memory. Writes, Stats, Close and the logger report the failure.
			_ = db.checkpointLocked()
		}
		if err := db.copyTo(ctx, target); err != nil {
			return fmt.Errorf("%s: backing up to %s: %w", db.name, path, err)
		}
		return nil
	})
}

// resolveNew is resolve for a database that must not exist yet.
func resolveNew(name string) (string, error) {
	if exists(name) {
		return "", fmt.Errorf("%s: %w (choose another name, or remove it first)", name, fs.ErrExist)
	}
	path, err := resolve(name)
	if err != nil {
		return "", err
	}
	return path, inFile(name, checkNoOtherLog(path, 0))
}

// copyTo copies the file and adds what is only in memory, which is much only for
// a database that cannot checkpoint.
func (db *DB) copyTo(ctx context.Context, path string) error {
	c, err := db.captureCommit()
	if err != nil {
		return err
	}
	c.Meta.Open, c.Meta.LogID = false, 0
	draft, err := dbfile.NewDraft(path)
	if err != nil {
		return err
	}
	if db.file != nil {
		err = draft.CopyFrom(ctx, db.file, c.Dead, db.steps())
	}
	if err == nil {
		err = draft.Write(&c.Checkpoint, db.steps())
	}
	if err != nil {
		return errors.Join(err, draft.Discard())
	}
	return draft.Publish()
}

// captureCommit returns what the file lacks of the last commit. Points that a
// reader hides are part of it, since their expiry has yet to make its event.
func (db *DB) captureCommit() (*capture, error) {
	_, resume := db.holdBatches()
	defer resume()
	db.mu.Lock()
	if !db.state.hidesExpired {
		c := db.state.beginCapture(db.now(), nil)
		db.mu.Unlock()
		c.finish(db.mu.RLocker())
		return c, nil
	}
	db.mu.Unlock()

	opts := &Options{ReadOnly: true}
	fresh := newDB(db.name, db.file.Meta(), opts, db.tuning)
	fresh.path, fresh.file = db.path, db.file
	if err := fresh.recover(opts); err != nil {
		return nil, err
	}
	return fresh.captureCommit()
}

// Compact rewrites the file without its free space, and gives back the memory of
// points that are gone. It needs room on the disk for the new file beside the
// old. A crash leaves one or the other. Readers and writers go on meanwhile. The
// file keeps its owner, group and mode, and Compact fails if it cannot.
func (db *DB) Compact(ctx context.Context) error {
	if err := errors.Join(ctx.Err(), db.writable()); err != nil {
		return err
	}
	err := db.withFile(func() error {
		if err := db.checkpointLocked(); err != nil || db.file == nil {
			return err
		}
		return db.rewriteFile(ctx)
	})
	if err != nil {
		return err
	}
	return db.shrinkPoints(ctx) // without the file, so that checkpoints go on
}

func (db *DB) rewriteFile(ctx context.Context) error {
	draft, err := db.file.Compacted(ctx, db.steps())
	if err != nil {
		return inFile(db.name, err)
	}
	return db.replaceFile(draft)
}

func (db *DB) replaceFile(draft *dbfile.Draft) error {
	switch err := db.file.Replace(draft); {
	case errors.Is(err, dbfile.ErrGone): // Nothing was renamed, so Close can still save the old file.
		return db.fail(errors.Join(errFileGone, err))
	case err != nil:
		return db.fail(err)
	}
	return nil
}
