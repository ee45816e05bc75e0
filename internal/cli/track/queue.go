package track

import (
	"context"
	"sync"
)

// A queue carries items from one goroutine to another. The taker gets all that
// have gathered, so a lone item passes at once and a flood passes in bulk,
// with none of a channel's cost for each item.
type queue[T any] struct {
	limit int
	ready chan struct{} // receives when take has something new
	room  chan struct{}

	mu     sync.Mutex
	items  []T
	weight int
	closed bool
}

// newQueue returns a queue that is full once its items weigh limit.
func newQueue[T any](limit int) *queue[T] {
	return &queue[T]{limit: limit, ready: make(chan struct{}, 1), room: make(chan struct{}, 1)}
}

// push adds *item and then waits while the queue is full. In *item it leaves
// the zero value or a spent item, whose memory can be used again.
func (q *queue[T]) push(ctx context.Context, item *T, weight int) error {
	q.mu.Lock()
	n := len(q.items)
	if n == cap(q.items) {
		q.items = append(q.items, *new(T))
	}
	q.items = q.items[:n+1]
	q.items[n], *item = *item, q.items[n]
	q.weight += weight
	full := q.weight >= q.limit
	q.mu.Unlock()

	if n == 0 {
		wake(q.ready)
	}
	if !full {
		return nil
	}
	select {
	case <-q.room:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// take returns the waiting items, and whether they are the last. The caller
// gives back the items of its previous take.
func (q *queue[T]) take(spent []T) (items []T, last bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.weight >= q.limit {
		wake(q.room)
	}
	items, q.items, q.weight = q.items, spent[:0], 0
	return items, q.closed
}

func (q *queue[T]) close() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.closed = true
	wake(q.ready)
}

func wake(waiter chan struct{}) {
	select {
	case waiter <- struct{}{}:
	default:
	}
}
