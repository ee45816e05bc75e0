package store

import "context"

// settleLater has the index's rebuild, if one is under way, put to use as soon
// as it is ready. The next write would do that too, but may never come, and
// until then the database holds two indexes. The caller holds mu.
func (db *DB) settleLater() {
	if db.state.points == nil {
		return
	}
	ready := db.state.points.set.Pending()
	if ready == nil || ready == db.awaitedRebuild {
		return
	}
	db.awaitedRebuild = ready
	go func() {
		<-ready
		_ = db.settle() // A database that has closed has no index.
	}()
}

func (db *DB) settle() error {
	return db.update(func(s *state) {
		s.points.set.Settle()
		db.settleLater()
	})
}

// shrinkPoints gives back the memory of points that are gone. It holds mu only
// to copy the points.
func (db *DB) shrinkPoints(ctx context.Context) error {
	var ready <-chan struct{}
	err := db.update(func(s *state) {
		if p := s.points; p != nil {
			p.refs.shrink()
			p.deadlines.shrink()
			p.set.Shrink()
			ready = p.set.Pending()
			db.settleLater()
		}
	})
	if ready == nil {
		return err
	}
	select {
	case <-ready:
		return db.settle()
	case <-ctx.Done():
		return ctx.Err()
	}
}
