package join

import "context"

// pollEvery is how many rough distances go by between looks at the context.
const pollEvery = 1 << 14

// A meter counts one worker's rough distances, and notices when its context ends.
type meter struct {
	ctx              context.Context
	looked, nextPoll int64
	stopped          bool
}

// countWork reports whether it was time to look at the context.
func (m *meter) countWork(distances int) (polled bool) {
	m.looked += int64(distances)
	if m.looked < m.nextPoll {
		return false
	}
	m.nextPoll, m.stopped = m.looked+pollEvery, m.ctx.Err() != nil
	return true
}
