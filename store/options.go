package store

import (
	"cmp"
	"log/slog"
	"math/rand/v2"
	"time"

	"github.com/cpdb/cpdb/index"
	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/wal"
)

// Limits. What exceeds one is refused with [ErrInvalid].
const (
	MaxDim           = space.MaxDim     // coordinates in a point
	MaxIDBytes       = space.MaxIDBytes // the length of an id
	MaxDataBytes     = 1 << 20          // the length of a point's Data
	MaxBatchBytes    = 2_000_000_000    // the ids, coordinates and Data of one commit
	MaxBookmarkBytes = 64 << 10         // the length of a bookmark
	MaxResults       = space.MaxResults // entries in a result that is returned whole
)

// DefaultHistoryLimit is how many events [DB.History] has unless told otherwise.
const DefaultHistoryLimit = 100_000

// DefaultEventLimit is how many events [DB.Events] has unless told otherwise.
const DefaultEventLimit = 1_000_000

// A SyncMode says how safe a commit is when it is acknowledged. In every mode a
// database reopens as some whole prefix of its commits.
type SyncMode int

const (
	// SyncAlways has the commit on the disk. Concurrent commits share a sync.
	SyncAlways = SyncMode(wal.SyncAlways)
	// SyncEverySecond has the commit with the operating system, where it
	// survives the process. A power cut takes about the last second.
	SyncEverySecond = SyncMode(wal.SyncEverySecond)
	// SyncManual promises nothing until [DB.Sync] or [DB.Close].
	SyncManual = SyncMode(wal.SyncManual)
)

// Options configure a database. The zero value suits most uses.
type Options struct {
	// Dim is the number of coordinates in a point. It is fixed for good. Zero
	// means the stored one, or else that of the first point.
	Dim int
	// Metric is fixed for good. Zero means the stored one, or else Euclidean,
	// which is stored once the dimension is.
	Metric metric.Metric
	// Grid chooses the index of a new database. An existing one keeps its own.
	// Answers do not depend on it.
	Grid index.Kind
	// Sync says how safe a commit is when it is acknowledged.
	Sync SyncMode
	// ReadOnly opens an existing database without changing a byte of it, even
	// one that was killed. Any number of readers may share a database.
	ReadOnly bool
	// MustExist makes Open fail with fs.ErrNotExist rather than create a database.
	MustExist bool
	// HistoryLimit is how many closest-pair events are kept, and is stored. Zero
	// means the stored limit, or else [DefaultHistoryLimit].
	HistoryLimit int
	// EventLimit is how many events are kept on disk for [DB.Events], of all alerts
	// and the closest pair together, and is stored. Zero means the stored limit, or
	// else [DefaultEventLimit]. Until a database has had an alert, fields or a frame,
	// its only events are those of the history, and HistoryLimit applies instead.
	EventLimit int
	// MaxClockJump is how far one [DB.ApplyAt] may move the clock forward, so that a
	// stray date cannot expire every point and make all later batches late. Zero
	// means [DefaultMaxClockJump], and a negative value no limit.
	MaxClockJump time.Duration
	// Logger, if not nil, is told of recoveries, checkpoints and failures. Its
	// handler must not call the database.
	Logger *slog.Logger
}

func (o *Options) validate() error {
	switch {
	case o.Grid != index.Hashed && o.Grid != index.BTree:
		return space.Invalidf("grid kind %d is unknown (use index.Hashed or index.BTree)", o.Grid)
	case o.Sync < SyncAlways || o.Sync > SyncManual:
		return space.Invalidf("sync mode %d is unknown (use SyncAlways, SyncEverySecond or SyncManual)", o.Sync)
	case o.HistoryLimit < 0:
		return space.Invalidf("the history limit is %d, and must not be negative", o.HistoryLimit)
	case o.EventLimit < 0:
		return space.Invalidf("the event limit is %d, and must not be negative", o.EventLimit)
	case o.Dim != 0:
		_, err := space.New(o.Dim, o.Metric)
		return err
	}
	return nil
}

// newMeta describes a new, empty database.
func (o *Options) newMeta() dbfile.Meta {
	meta := dbfile.Meta{
		ID:      rand.Uint64(),
		Dim:     o.Dim,
		Metric:  o.Metric,
		Grid:    live.Kind(o.Grid),
		History: dbfile.HistoryWindow{Limit: cmp.Or(o.HistoryLimit, DefaultHistoryLimit)},

		EventLimit: o.EventLimit,
	}
	if o.Dim != 0 {
		meta.Metric = cmp.Or(o.Metric, metric.Euclidean)
	}
	return meta
}

// match returns an error if o asks for another space than the stored one.
func (o *Options) match(meta *dbfile.Meta) error {
	m := cmp.Or(meta.Metric, o.Metric)
	if o.Metric != (metric.Metric{}) && o.Metric != m {
		return space.Invalidf("the database measures by %s, not %s (leave the metric out, or use a new database)", meta.Metric, o.Metric)
	}
	if o.Dim != 0 && meta.Dim != 0 && o.Dim != meta.Dim {
		return space.Invalidf("the database has dimension %d, not %d (points of another dimension need a new database)", meta.Dim, o.Dim)
	}
	_, err := spaceOf(cmp.Or(meta.Dim, o.Dim), m)
	return err
}

// spaceOf is space.New, with a stand-in for a dimension that is not fixed yet.
func spaceOf(dim int, m metric.Metric) (*space.Space, error) {
	const suitsOtherMetrics = 2
	return space.New(cmp.Or(dim, len(m.Sides()), suitsOtherMetrics), m)
}

// tuning holds the settings that only tests change.
type tuning struct {
	// now replaces the system's clock. No timer follows it: call DB.expire.
	now func() time.Time
	// checkpointBytes, if not zero, is how much log starts a checkpoint.
	checkpointBytes int64
	// stepBytes, if not zero, is how much a step of a checkpoint or a copy writes.
	stepBytes int
	// maxFileBytes, if not zero, is a limit like that of a 32-bit program.
	maxFileBytes int64
}
