package join

import (
	"context"

	"github.com/cpdb/cpdb/internal/space"
)

// streamBatch is how many pairs a worker hands over at once.
const streamBatch = 1024

// EachWithin calls yield for every pair within eps, in any order, on the
// caller's goroutine. If yield returns false it stops, with no error. Workers
// run at most a few batches ahead, and have ended by the time it returns.
func (j *Join) EachWithin(ctx context.Context, eps float64, yield func(space.Pair) bool) error {
	working, stop := context.WithCancel(ctx)
	batches := make(chan []space.Pair, 4*j.workers)
	go j.stream(working, eps, batches)
	defer func() {
		stop()
		for range batches { // draining lets the workers see that they should stop
		}
	}()
	for batch := range batches {
		for _, pair := range batch {
			if err := ctx.Err(); err != nil || !yield(pair) {
				return err
			}
		}
	}
	return ctx.Err()
}

// stream sends the pairs within eps until ctx ends, and closes the channel.
func (j *Join) stream(ctx context.Context, eps float64, batches chan<- []space.Pair) {
	defer close(batches)
	streams := perWorker(j, func() *streamSink { return &streamSink{batches: batches} })
	if run(ctx, j, eps, streams) == nil {
		for _, s := range streams {
			batches <- s.batch
		}
	}
}

type streamSink struct {
	takesAll
	batch   []space.Pair
	batches chan<- []space.Pair
	_       cacheLine
}

func (s *streamSink) take(w *walker, i, j int, distance float64) {
	s.batch = append(s.batch, w.pts.Pair(i, j, distance))
	if len(s.batch) == streamBatch {
		s.batches <- s.batch
		s.batch = make([]space.Pair, 0, streamBatch)
	}
}

func (s *streamSink) settles(w *walker, a, b *node) bool {
	_, none := w.verdict(a, b)
	return none
}
