package store

import "github.com/cpdb/cpdb/internal/live"

// questions returns what answers every question about the points.
func (db *DB) questions() live.Questions[Pair, Neighbor] {
	return live.Questions[Pair, Neighbor]{Source: pointSource{db}, Metric: db.metric}
}

// A pointSource lends out the points of the current commit, under the read lock.
type pointSource struct{ db *DB }

func (p pointSource) Hold() (*live.Set, error) {
	db := p.db
	if err := db.load(); err != nil {
		return nil, err
	}
	db.mu.RLock()
	switch {
	case db.closed:
		db.mu.RUnlock()
		return nil, ErrClosed
	case db.state.meta.Dim == 0:
		return nil, nil
	}
	return db.state.points.set, nil
}

func (p pointSource) Release() { p.db.mu.RUnlock() }
