package store

import "runtime"

// Large commits from many callers come faster than they can be applied. So they take
// two turns, by which one is always being applied, and little else takes time. Small
// commits and checkpoints take no turns.
//
// One caller at a time has the turn to apply. A commit that is applied while it waits
// for that turn returns at once, and its caller's next is prepared meanwhile. If they
// waited for mu, they would all return together, and leave nothing to apply.
//
// Under SyncAlways one caller at a time has the turn to sync, and keeps it until it
// has the turn to apply. A sync in between would only lengthen the line of commits that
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
	if len(t) > 0 { // A caller was waiting, and has it already.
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
			defer db.syncTurn.pass() // only once the wait for the other turn is over
		} else {
			db.syncTurn.pass() // A sync has covered c while it waited.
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
