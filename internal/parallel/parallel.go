// Package parallel shares loops between a fixed number of workers. The first
// worker is the caller's goroutine, and each call waits for all of them.
package parallel

import (
	"context"
	"sync"
	"sync/atomic"
)

func each(workers int, do func(worker int)) {
	var others sync.WaitGroup
	for worker := 1; worker < workers; worker++ {
		others.Go(func() { do(worker) })
	}
	do(0)
	others.Wait()
}

// Range returns one of some equal ranges of the numbers below count.
func Range(which, ranges, count int) (from, to int) {
	share := (count + ranges - 1) / ranges
	return min(which*share, count), min((which+1)*share, count)
}

// Ranges gives each worker its Range.
func Ranges(workers, count int, do func(worker, from, to int)) {
	each(workers, func(worker int) {
		from, to := Range(worker, workers, count)
		do(worker, from, to)
	})
}

// Tasks hands out the numbers below count one at a time, until ctx ends.
func Tasks(ctx context.Context, workers, count int, do func(worker, task int)) {
	var next atomic.Int64
	each(workers, func(worker int) {
		for ctx.Err() == nil {
			task := int(next.Add(1)) - 1
			if task >= count {
				return
			}
			do(worker, task)
		}
	})
}
