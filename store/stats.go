package store

import (
	"time"

	"github.com/cpdb/cpdb/index"
	"github.com/cpdb/cpdb/metric"
)

// Stats describe a database at one moment.
type Stats struct {
	ID      uint64 // random; shared only with its copies and backups
	Seq     uint64 // of the last commit
	Epoch   uint64 // of the last commit; see [DB.Epoch]
	Points  int
	Dim     int           // 0 until the first point fixes it
	Metric  metric.Metric // zero until Options or the first point fix it
	Grid    index.Kind
	Closest Pair // zero with fewer than two points

	Side     float64 // of a cell of the grid
	Rebuilds int64   // of the grid, since the database was created

	HistoryEvents int    // how many are kept
	HistoryLimit  int    // how many may be
	HistorySince  uint64 // the smallest since that History and Watch accept

	Events     int // how many [DB.Events] has
	EventLimit int // see [Options]

	FileBytes      int64
	LogBytes       int64 // 0 unless open for writing
	Syncs          int64 // of the log, since Open
	Checkpoints    int64 // since Open
	LastCheckpoint time.Time

	// DroppedCommits is how many commits Open found after a crash that it could not
	// apply, because they or one before them were incomplete and not known to
	// have been synced. If any of them is intact, a writer's Open does not remove
	// that log but renames it, and KeptLog is its path.
	DroppedCommits int
	KeptLog        string

	// Err, if not nil, is the failure since which writes are refused.
	Err error
}

// Stats describes the database without loading it.
func (db *DB) Stats() (Stats, error) {
	var st Stats
	err := db.viewMeta(func(s *state) error {
		m := &s.meta
		st = Stats{
			ID: m.ID, Seq: m.Seq, Epoch: s.epoch(), Points: m.Points, Dim: m.Dim, Metric: m.Metric, Grid: index.Kind(m.Grid),
			Closest:       Pair(m.Closest),
			HistoryEvents: m.History.Len(), HistoryLimit: m.History.Limit, HistorySince: m.History.Since,
			Checkpoints: db.checkpoints.Load(), LastCheckpoint: timeOf(m.Written), Err: db.failed(),
			DroppedCommits: int(db.tornTail.Records), KeptLog: db.tornTail.keptAs,
		}
		first, next := s.keptEvents()
		st.Events, st.EventLimit = int(next-first), s.eventLimit()
		st.Side, st.Rebuilds = s.indexStats()
		if db.log != nil {
			log := db.log.Stats()
			st.LogBytes, st.Syncs = log.Size, log.Syncs
		}
		if db.file != nil {
			st.FileBytes = db.file.Size()
		}
		return nil
	})
	return st, err
}

// Path returns the absolute path of the database's file, free of links, or "" in memory.
func (db *DB) Path() string { return db.path }

// SyncMode returns the mode that the database was opened with.
func (db *DB) SyncMode() SyncMode { return db.syncMode }
