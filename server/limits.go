package server

import (
	"context"
	"net/http"
	"sync/atomic"
	"time"
)

// The limits, which the manual states.
const (
	maxBodyBytes   = 32 << 20
	maxRecords     = 1_000_000 // in an answer
	maxAnswerBytes = 128 << 20
	maxHeldBytes   = 512 << 20 // of all bodies and answers in memory at once

	maxHeavy   = 8   // questions at once that may read every point
	maxStreams = 256 // open at once
	maxBackups = 2   // at once, as each takes room on the disk
	// laneWait lets a burst of short requests through, and still refuses quickly.
	laneWait = 250 * time.Millisecond

	// A client that takes longer than stallTime over stallBytes is cut off.
	stallTime  = 30 * time.Second
	stallBytes = 256 << 10
)

// limits are what the requests to one handler share.
type limits struct {
	stall                   time.Duration
	heavy, streams, backups lane
	held                    budget
}

func newLimits() *limits {
	return &limits{
		heavy:   lane{make(chan struct{}, maxHeavy), "heavy questions"},
		streams: lane{make(chan struct{}, maxStreams), "open streams"},
		backups: lane{make(chan struct{}, maxBackups), "backups"},
		stall:   stallTime,
		held:    budget{limit: maxHeldBytes},
	}
}

// A lane bounds how many requests of one kind are under way.
type lane struct {
	places chan struct{}
	kind   string
}

// run calls work once there is a place for it, or else returns a 429.
func (l lane) run(ctx context.Context, work func() error) error {
	select {
	case l.places <- struct{}{}:
		defer func() { <-l.places }()
		return work()
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(laneWait):
		return problemf(http.StatusTooManyRequests, "the server is at its limit of %d %s; try again", cap(l.places), l.kind)
	}
}

func (l lane) inUse() int64 { return int64(len(l.places)) }

// A budget bounds the bytes that slow clients can make the server hold.
type budget struct {
	limit int64
	taken atomic.Int64
}

func (b *budget) take(n int) error {
	if b.taken.Add(int64(n)) > b.limit {
		b.giveBack(n)
		return problemf(http.StatusTooManyRequests, "the server holds as many bodies and answers as it may; try again")
	}
	return nil
}

func (b *budget) giveBack(n int) { b.taken.Add(-int64(n)) }
