package store

import (
	"errors"
	"time"
)

// The expiry timer sleeps at least minExpirySleep, so that points that expire
// close together share a commit, and at most maxExpirySleep, so that it notices
// when the clock is set or the machine has been suspended.
const (
	minExpirySleep = 5 * time.Millisecond
	maxExpirySleep = time.Second
)

// expireOnTime runs until the database closes or fails.
func (db *DB) expireOnTime() {
	for {
		db.mu.RLock()
		next := db.state.nextTimeout()
		db.mu.RUnlock()
		var due <-chan time.Time
		if next != 0 {
			due = time.After(min(max(time.Duration(next-db.now()), minExpirySleep), maxExpirySleep))
		}
		select {
		case <-db.stop:
			return
		case <-db.expirySooner:
		case <-due:
			if err := db.expire(); err != nil {
				if !errors.Is(err, ErrClosed) {
					_ = db.fail(err) // Writes and Stats report it.
				}
				return
			}
		}
	}
}

// expire removes the points whose time is up, if any, by an empty commit.
func (db *DB) expire() error {
	due := false
	err := db.viewMeta(func(s *state) error {
		due = s.hasExpired(db.now())
		return nil
	})
	switch {
	case !due:
		return err
	case db.readOnly:
		return db.hideExpired()
	}
	_, err = db.Apply(new(Batch))
	return err
}

// hideExpired is expiry for a reader. It takes no seq and adds nothing to the
// history, since the next writer will give that seq to a commit of its own.
func (db *DB) hideExpired() error {
	if err := db.load(); err != nil {
		return err
	}
	db.mu.Lock()
	defer db.mu.Unlock()
	s, now := &db.state, db.now()
	before := s.meta.Closest
	s.hidesExpired = true
	s.beginChanges("")
	s.removeExpired(now)
	s.summarize()
	db.publish(db.advanceFeedTime(now), s.meta.Closest != before)
	return nil
}
