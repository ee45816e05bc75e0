package store

// A summary is what Closest, CloserThan and Len say of a commit. They read it
// without a lock, since even a read lock waits for a slow reader once a writer
// is waiting too.
type summary struct {
	points  int
	closest Pair
}

// publishSummary shows the state to those calls. The caller holds mu, so no other
// reader sees a commit before they do.
func (db *DB) publishSummary() {
	now := summary{db.state.meta.Points, Pair(db.state.meta.Closest)}
	if shown := db.summary.Load(); shown == nil || *shown != now {
		db.summary.Store(new(now))
	}
}

// Len returns the number of points, or 0 once the database is closed. It waits
// for no other call.
func (db *DB) Len() int {
	if now := db.summary.Load(); now != nil {
		return now.points
	}
	return 0
}
