package store

import (
	"fmt"
	"math"
	"time"

	"github.com/cpdb/cpdb/internal/space"
)

// DefaultMaxClockJump is how far one commit may move the data's clock unless told otherwise.
const DefaultMaxClockJump = 366 * 24 * time.Hour

// The times that Unix nanoseconds can hold.
var (
	firstTime = time.Unix(0, math.MinInt64)
	lastTime  = time.Unix(0, math.MaxInt64)
)

// ApplyAt is [DB.Apply] for a batch with a time of its own, from the year 1678 to
// 2262. The commit's events carry that time, and the points that have expired by
// it go.
//
// From its first such commit on, a database runs on the data's clock for good: the
// system's expires nothing, and other writes take the time of the latest batch.
// That clock never runs back. A late batch is applied at the clock's time, so at
// is after t just if the batch was late.
//
// A time more than Options.MaxClockJump ahead of [DB.Clock] is [ErrClockJump].
func (db *DB) ApplyAt(b *Batch, t time.Time) (seq uint64, at time.Time, err error) {
	if t.Before(firstTime) || t.After(lastTime) {
		return 0, at, space.Invalidf("the time %s is outside the years 1678 to 2262", t.UTC().Format(time.RFC3339))
	}
	c, err := db.prepare(b)
	if err != nil {
		return 0, at, err
	}
	c.notes.OwnTime, c.time = true, t.UnixNano()
	if err := db.commit(&c); err != nil {
		return 0, at, err
	}
	return c.seq, time.Unix(0, c.time), nil
}

// Clock returns the time that a write without one of its own would get now, and
// whether that is the data's. Count a point's expiry from it.
func (db *DB) Clock() (now time.Time, isData bool) {
	db.commitMu.Lock()
	defer db.commitMu.Unlock()
	return time.Unix(0, db.clock.read(db.now())), db.clock.isData
}

// A commitClock gives commits their times. It is guarded by commitMu.
type commitClock struct {
	isData  bool
	latest  int64         // the data's time, if isData
	maxJump time.Duration // negative for no limit
}

func (k *commitClock) read(system int64) int64 {
	if k.isData {
		return k.latest
	}
	return system
}

// stamp gives a commit its time, unless its own is refused.
func (k *commitClock) stamp(c *commit, system int64) error {
	now := k.read(system)
	switch {
	case !c.notes.OwnTime || k.isData && c.time <= now:
		c.time = now
		return nil
	case k.maxJump >= 0 && c.time > now && uint64(c.time-now) > uint64(k.maxJump):
		return clockJumpError{now, c.time, k.maxJump}
	}
	k.isData, k.latest = true, c.time
	return nil
}

type clockJumpError struct {
	from, to int64
	limit    time.Duration
}

func (e clockJumpError) Error() string {
	const day = 24 * time.Hour
	limit := e.limit.String()
	if e.limit > day && e.limit%day == 0 {
		limit = fmt.Sprintf("%d days", e.limit/day)
	}
	format := func(nanos int64) string { return time.Unix(0, nanos).UTC().Format(time.RFC3339) }
	return fmt.Sprintf("%v: from %s to %s is more than %s", ErrClockJump, format(e.from), format(e.to), limit)
}

func (clockJumpError) Unwrap() []error { return []error{ErrClockJump, ErrInvalid} }

// advanceTime takes the time of a commit.
func (s *state) advanceTime(c *commit) {
	if c.notes.OwnTime && !s.meta.DataClock {
		s.meta.DataClock, s.meta.Time = true, c.time
	}
	// The system's clock can be set back, and events must not follow it. Expiry must,
	// or one commit with a clock far ahead would remove every point put until then.
	s.meta.Time = max(s.meta.Time, c.time)
}

// nextTimeout returns when the system's clock will next expire a point, or 0 for never.
func (s *state) nextTimeout() int64 {
	if s.meta.DataClock {
		return 0
	}
	return s.meta.NextExpiry
}
