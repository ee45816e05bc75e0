package store

import "runtime"

// Large commits from many callers come faster than they can be applied. So they take
// two turns, which keep the applying busy and spend little on anything else.
//
// One caller at a time has the turn to apply. A commit that is applied while it waits
// for that turn returns at once, and its caller's next is prepared meanwhile. Waiting
// for mu, they would all return together, and leave it idle.
//
// One caller at a time has the turn to sync, and keeps it until the commits before its
// own are out of the way. A sync in between would only lengthen the line of those that
// wait to be applied. So while one group is applied, one more is synced, and a third
// gathers for the next sync.

// largeCommit is how many writes take long enough to apply that turns cost nothing beside them.
const largeCommit = 16

// A turn is had by one caller at a time, in the order of asking. It is full while it is had.
type turn chan struct{}

// take waits for the turn, and reports false if c was applied first.
func (t turn) take(c *commit) bool {
	select {
	case t <- struct{}{}:
		return true
	case <-c.applied:
		return false
	}
}

func (t turn) pass() { <-t }

// handOver passes the turn, and with it the processor. The next caller would otherwise
// run only when this one blocks, or when another core has woken up.
func (t turn) handOver() {
	t.pass()
	if len(t) > 0 {
		runtime.Gosched()
	}
}

// finishInTurn waits for a large commit, which has been enqueued, and applies it.
func (db *DB) finishInTurn(c *commit) error {
	taken, err := db.awaitTurnToApply(c)
	switch {
	case taken:
		defer db.applyTurn.handOver()
	case err == nil: // Another caller has applied it.
		return nil
	}
	return db.finish(c.seq, err)
}

// awaitTurnToApply returns with that turn once c is safe, unless c has been applied or the log has failed.
func (db *DB) awaitTurnToApply(c *commit) (taken bool, err error) {
	if db.needsSync(c) && db.syncTurn.take(c) {
		if db.needsSync(c) {
			defer db.syncTurn.pass()
		} else { // The last sync has covered it.
			db.syncTurn.pass()
		}
	}
	if err := db.wait(c); err != nil {
		return false, err
	}
	return db.applyTurn.take(c), nil
}

func (db *DB) needsSync(c *commit) bool {
	return db.log != nil && db.syncMode == SyncAlways && db.log.Stats().Synced < c.seq
}
