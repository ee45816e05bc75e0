package live

import (
	"context"
	"sync"
)

// An aside is something that takes too long to build while a set is held: a new
// index, or the tree. A goroutine builds it from a copy of the points, and then
// makes on it the writes that have come since. Whoever next holds the set makes
// the last few, and puts it to use.
type aside[T any] struct {
	result T
	done   chan struct{} // closed once the goroutine has caught up, and ended
	cancel context.CancelFunc

	mu      sync.Mutex
	backlog []func(T)
}

// startAside calls build on a new goroutine, with a context that ends if the
// result is no longer wanted.
func startAside[T any](t *tuning, build func(context.Context) T) *aside[T] {
	ctx, cancel := context.WithCancel(context.Background())
	a, beforeBuild := &aside[T]{done: make(chan struct{}), cancel: cancel}, t.beforeAside
	go func() {
		defer close(a.done)
		if beforeBuild != nil {
			beforeBuild(ctx)
		}
		a.result = build(ctx)
		// A busy writer adds a few more in each round, so an empty one may never come.
		const few = 32
		for made := few + 1; made > few; {
			made = a.catchUp(ctx)
		}
	}()
	return a
}

// record notes a write, which must not use memory that changes afterwards.
func (a *aside[T]) record(write func(T)) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.backlog = append(a.backlog, write)
}

// catchUp makes the writes recorded so far, and counts them.
func (a *aside[T]) catchUp(ctx context.Context) int {
	a.mu.Lock()
	writes := a.backlog
	a.backlog = nil
	a.mu.Unlock()
	for _, write := range writes {
		if ctx.Err() != nil {
			return 0
		}
		write(a.result)
	}
	return len(writes)
}

func (a *aside[T]) isDone() bool {
	select {
	case <-a.done:
		return true
	default:
		return false
	}
}

// finish waits for the result, and brings it up to date. No write may be
// recorded meanwhile.
func (a *aside[T]) finish() T {
	<-a.done
	a.cancel()
	a.catchUp(context.Background())
	return a.result
}
