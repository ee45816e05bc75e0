package store

import "sync"

// A queue holds, in order, the commits that are logged but not yet applied.
type queue struct {
	mu      sync.Mutex
	commits []commit
	head    int
	cutAt   uint64 // if not 0, the first seq that will never be applied
}

func (q *queue) push(c commit) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.head > len(q.commits)/2 {
		n := copy(q.commits, q.commits[q.head:])
		clear(q.commits[n:])
		q.commits, q.head = q.commits[:n], 0
	}
	q.commits = append(q.commits, c)
}

// pop removes and returns the first commit, unless its seq is above last.
func (q *queue) pop(last uint64) (c commit, ok bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.cutAt != 0 {
		last = min(last, q.cutAt-1)
	}
	if q.head == len(q.commits) || q.commits[q.head].seq > last {
		return commit{}, false
	}
	c, q.commits[q.head] = q.commits[q.head], commit{}
	q.head++
	return c, true
}

// abandon makes sure that no commit from seq on is ever popped.
func (q *queue) abandon(seq uint64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.cutAt == 0 || seq < q.cutAt {
		q.cutAt = seq
	}
}
