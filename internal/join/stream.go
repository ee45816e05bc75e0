package join

import (
	"context"
	"runtime"

	"github.com/cpdb/cpdb/internal/prefetch"
	"github.com/cpdb/cpdb/internal/space"
)

// streamBatch is how many pairs a worker hands over at once.
const streamBatch = 2048

// EachWithin calls yield for every pair within eps, in any order, on the
// caller's goroutine. If yield returns false it stops, with no error. Workers
// run at most a few batches ahead, and have ended by the time it returns.
func (j *Join) EachWithin(ctx context.Context, eps float64, yield func(space.Pair) bool) error {
	return j.BatchesWithin(ctx, eps, func(batch []space.Pair) bool {
		for _, pair := range batch {
			if ctx.Err() != nil {
				break
			}
			if !yield(pair) {
				return false
			}
		}
		return true
	})
}

// BatchesWithin is EachWithin for many pairs at a time, which are valid until yield
// returns.
func (j *Join) BatchesWithin(ctx context.Context, eps float64, yield func([]space.Pair) bool) error {
	working, stop := context.WithCancel(ctx)
	b := belt{full: make(chan []space.Pair, 4*j.workers), empty: make(chan []space.Pair, 8*j.workers)}
	go j.stream(working, eps, b)
	defer func() {
		stop()
		for range b.full { // draining lets the workers see that they should stop
		}
	}()
	for batch := range b.full {
		if ctx.Err() != nil {
			break
		}
		if !yield(batch) {
			return nil
		}
		b.recycle(batch)
	}
	return ctx.Err()
}

// A belt carries batches from the workers to the caller, and back to be filled again.
type belt struct{ full, empty chan []space.Pair }

func (b belt) recycle(batch []space.Pair) {
	select {
	case b.empty <- batch[:0]:
	default:
	}
}

// send hands a batch over, and returns an empty one.
func (b belt) send(batch []space.Pair) []space.Pair {
	b.full <- batch
	// The caller then reads the batch on this core, where it is in cache, and
	// no core falls asleep on a full belt.
	runtime.Gosched()
	select {
	case empty := <-b.empty:
		return empty
	default:
		return make([]space.Pair, 0, streamBatch+space.MaxRun*space.MaxRun)
	}
}

// stream sends the pairs within eps until ctx ends, and closes the channel.
func (j *Join) stream(ctx context.Context, eps float64, b belt) {
	defer close(b.full)
	streams := perWorker(j, func() *streamSink { return &streamSink{belt: b} })
	if run(ctx, j, eps, streams) == nil {
		for _, s := range streams {
			finish(&j.pts, s.unmeasured)
			b.full <- append(s.unmeasured, s.measured...)
		}
	}
}

type streamSink struct {
	takesAll
	belt
	measured, unmeasured []space.Pair
	_                    cacheLine
}

func (s *streamSink) take(w *walker, i, j int, distance float64) {
	s.measured = append(s.measured, w.pts.Pair(i, j, distance))
	if len(s.measured) >= streamBatch {
		s.measured = s.send(s.measured)
	}
}

func (s *streamSink) takeRows(w *walker, a, b *node, rows []space.Row) {
	if a == b && !w.pts.Flat() {
		// A leaf meets itself once. Its coordinates lie far apart, and finish will need them.
		for _, slot := range a.Keys {
			prefetch.Of(&w.pts.At(int(slot))[0])
		}
	}
	s.unmeasured = w.pts.AppendSure(s.unmeasured, pointsOf(a), rows, pointsOf(b), &w.pairs)
	if len(s.unmeasured) >= streamBatch {
		finish(w.pts, s.unmeasured)
		s.unmeasured = s.send(s.unmeasured)
	}
}

// finish measures some pairs, and puts their ends in order.
func finish(pts *space.Points, pairs []space.Pair) {
	pts.Measure(pairs)
	for at := 0; pts.Less != nil && at < len(pairs); at++ {
		pairs[at] = pts.Pair(pairs[at].I, pairs[at].J, pairs[at].Distance)
	}
}

func (s *streamSink) settles(w *walker, a, b *node) bool {
	_, none := w.verdict(a, b)
	return none
}
