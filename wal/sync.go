package wal

import (
	"errors"
	"fmt"
	"time"
)

// A SyncMode says how safe a record is when [Log.Wait] returns.
type SyncMode int

const (
	// SyncAlways has the record on the disk. Concurrent callers share a sync.
	SyncAlways SyncMode = iota
	// SyncEverySecond has the record with the operating system, where it
	// survives the process. A power cut takes about the last second.
	SyncEverySecond
	// SyncManual promises nothing until Sync or Close.
	SyncManual
)

// Wait returns once the records up to seq are as safe as the sync mode
// promises. After an error, those not yet synced may or may not be replayed.
func (l *Log) Wait(seq uint64) error {
	switch l.mode {
	case SyncAlways:
		return l.syncTo(seq)
	case SyncEverySecond:
		// A record that has been synced, by Close too, is safe whatever came after.
		if _, err := l.flush(seq); err != nil && seq > l.Stats().Synced {
			return err
		}
		return nil
	default:
		return nil
	}
}

// Sync makes every record appended so far durable, in any mode. Appends go on
// while it waits.
func (l *Log) Sync() error {
	l.mu.Lock()
	last, err := l.stats.Last, l.refusal()
	l.mu.Unlock()
	if err != nil {
		return err
	}
	return l.syncAndAnchor(last)
}

func (l *Log) syncAndAnchor(seq uint64) error {
	if err := l.syncTo(seq); err != nil {
		return err
	}
	return l.anchor()
}

// anchorInterval is how often the anchor catches up under SyncAlways. Doing so
// after every sync would give the next one a second page to write.
const anchorInterval = time.Second / 2

// anchor notes in the file how far it is synced.
func (l *Log) anchor() error {
	l.writeMu.Lock()
	defer l.writeMu.Unlock()
	l.mu.Lock()
	defer l.mu.Unlock()
	synced := l.stats.Synced
	if synced == l.writer.anchored {
		return nil
	}
	if l.err != nil {
		return l.err
	}
	return l.doIO(func() error { return l.writer.anchor(synced) })
}

func (l *Log) syncTo(seq uint64) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if seq > l.stats.Last {
		return fmt.Errorf("record %d has not been appended: the log ends at %d", seq, l.stats.Last)
	}
	return l.syncUntil(func() bool { return l.stats.Synced >= seq })
}

// syncAgain waits for a sync that starts after the call.
func (l *Log) syncAgain() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	want := l.stats.Syncs + 1
	if l.syncing {
		want++
	}
	return l.syncUntil(func() bool { return l.stats.Syncs >= want })
}

// syncUntil is group commit: whoever finds no sync under way runs one for all.
// Syncs never overlap, since the system reports a lost write to only one of
// them. The caller holds mu.
func (l *Log) syncUntil(done func() bool) error {
	for !done() {
		switch {
		case l.syncing:
			l.syncEnded.Wait()
		case l.err != nil:
			return l.err
		default:
			l.syncOnce()
		}
	}
	return nil
}

func (l *Log) syncOnce() {
	l.syncing = true
	var written uint64
	err := l.doIO(func() (err error) {
		written, err = l.flush(everything)
		if err != nil {
			return err
		}
		return l.writer.file.Sync()
	})
	if err == nil {
		l.stats.Synced = written
		l.stats.Syncs++
	}
	l.syncing = false
	l.syncEnded.Broadcast()
}

const everything = ^uint64(0)

// flush sees that the records up to seq are in the file, and returns the seq of
// the newest that is.
func (l *Log) flush(seq uint64) (written uint64, err error) {
	err = l.withWriter(func() (err error) {
		if l.writer.written < seq {
			err = l.writeBuffer(nil)
		}
		written = l.writer.written
		return err
	})
	return written, err
}

// repeat does some work at intervals, until it fails or the log closes.
func (l *Log) repeat(interval time.Duration, work func() error, onFailure func(error)) {
	tick := time.NewTicker(interval)
	defer tick.Stop()
	for {
		select {
		case <-l.stop:
			return
		case <-tick.C:
			if err := work(); err != nil {
				if onFailure != nil && !errors.Is(err, ErrClosed) {
					onFailure(err)
				}
				return
			}
		}
	}
}
