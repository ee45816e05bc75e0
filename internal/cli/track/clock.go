package track

import (
	"fmt"
	"slices"
	"time"

	"github.com/cpdb/cpdb/internal/datafile"
)

// A clock runs ahead of the database's own: it shows what that will show once the
// rows read so far have been applied.
type clock struct {
	data    time.Time // zero while the database is on the system's clock
	maxJump time.Duration
	usual   span // where the data's clock may start; zero for anywhere
}

// A span is the times from first to last.
type span struct{ first, last time.Time }

// FirstTimes returns the times of a stream's first rows. It leaves faults to
// the reading that applies them.
func FirstTimes(stream *datafile.Stream) (times []time.Time) {
	const enough = 100
	for range enough {
		row, err := stream.Next()
		if err != nil {
			break
		}
		times = append(times, row.Time)
	}
	return times
}

// expect chooses where the data's clock may start, or a stray first row would make
// all the others bad. Jumps divide the times into spans, and it takes the one with
// the most, or the earliest of such.
func (c *clock) expect(times []time.Time) {
	now := c.now()
	times = slices.DeleteFunc(times, func(t time.Time) bool { return t.IsZero() || c.jumps(now, t) })
	slices.SortFunc(times, time.Time.Compare)
	start, most := 0, 0
	for i, t := range times {
		if i > 0 && c.jumps(times[i-1], t) {
			start = i
		}
		if count := i + 1 - start; count > most {
			c.usual, most = span{times[start], t}, count
		}
	}
}

// jumps reports whether to is too far ahead of from. Sub stops at the longest
// Duration, so that is no limit.
func (c *clock) jumps(from, to time.Time) bool { return to.Sub(from) > c.maxJump }

func (c *clock) now() time.Time {
	if c.data.IsZero() {
		return time.Now()
	}
	return c.data
}

// check refuses a row's time that is too far from the clock, or from the other
// rows' if it would start the clock. The zero time is none.
func (c *clock) check(t time.Time) error {
	if t.IsZero() {
		return nil
	}
	started := !c.data.IsZero()
	switch now := c.now(); {
	case c.jumps(now, t):
		return c.errJump(t, "ahead of the clock, which is at", now)
	case started && c.jumps(t, now):
		return c.errJump(t, "behind the clock, which is at", now)
	case started || c.usual.first.IsZero():
	case c.jumps(c.usual.last, t):
		return c.errJump(t, "ahead of other rows, such as one at", c.usual.last)
	case c.jumps(t, c.usual.first):
		return c.errJump(t, "behind other rows, such as one at", c.usual.first)
	}
	return nil
}

func (c *clock) errJump(t time.Time, relation string, other time.Time) error {
	const day = 24 * time.Hour
	limit := c.maxJump.String()
	if c.maxJump%day == 0 {
		limit = fmt.Sprintf("%dd", c.maxJump/day)
	}
	return fmt.Errorf("the time %s is more than %s %s %s; --max-jump none allows that",
		t.UTC().Format(time.RFC3339), limit, relation, other.UTC().Format(time.RFC3339))
}

func (c *clock) advance(t time.Time) {
	if t.After(c.data) {
		c.data = t
	}
}
