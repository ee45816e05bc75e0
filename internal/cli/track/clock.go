package track

import (
	"fmt"
	"time"
)

// A clock runs ahead of the database's own: it shows what that will show once the
// rows read so far have been applied.
type clock struct {
	data    time.Time // zero while the database is on the system's clock
	maxJump time.Duration
}

func (c *clock) now() time.Time {
	if c.data.IsZero() {
		return time.Now()
	}
	return c.data
}

// check refuses a row's time that is too far ahead. The zero time is none.
func (c *clock) check(t time.Time) error {
	if t.IsZero() {
		return nil
	}
	now := c.now()
	if t.Sub(now) <= c.maxJump { // Sub stops at the longest Duration, so that is no limit.
		return nil
	}
	const day = 24 * time.Hour
	limit := c.maxJump.String()
	if c.maxJump%day == 0 {
		limit = fmt.Sprintf("%dd", c.maxJump/day)
	}
	return fmt.Errorf("the time %s is more than %s ahead of the clock, which is at %s; --max-jump none allows that",
		t.UTC().Format(time.RFC3339), limit, now.UTC().Format(time.RFC3339))
}

func (c *clock) advance(t time.Time) {
	if t.After(c.data) {
		c.data = t
	}
}
