// Package held reaches a database that another process has open.
//
// The lock on a database's file admits one writer and nobody else, so its holder
// answers for it, on a Unix socket beside the file: see [Share]. What crosses the
// socket is calls of [store.DB]'s methods, not verbs. A verb runs in its own process,
// on its own files and terminal, and cannot tell a [Remote] from the real thing.
//
// A caller proves its rights by passing an open descriptor of the database's file.
// So it may read or write just if the system lets it open the file that way.
package held

import (
	"context"
	"errors"
	"iter"
	"time"

	"github.com/cpdb/cpdb/store"
)

// A Database is a [*store.DB] or a [*Remote]. Each method has its two ends in methods.go.
type Database interface {
	Stats() (store.Stats, error)
	Clock() (now time.Time, isData bool)
	Get(id string) (store.Point, error)
	All(ctx context.Context) iter.Seq2[store.Point, error]

	Closest() (store.Pair, error)
	KClosest(ctx context.Context, k int) ([]store.Pair, error)
	PairsWithin(ctx context.Context, eps float64) iter.Seq2[store.Pair, error]
	CountWithin(ctx context.Context, eps float64) (int64, error)
	Groups(ctx context.Context, eps float64) ([][]string, error)
	Nearest(ctx context.Context, at []float64, k int) ([]store.Neighbor, error)
	NearestTo(ctx context.Context, id string, k int) ([]store.Neighbor, error)
	Within(ctx context.Context, at []float64, radius float64) ([]store.Neighbor, error)
	InBox(ctx context.Context, lo, hi []float64) ([]string, error)

	Alerts() ([]store.AlertStatus, error)
	EventFields() ([]string, error)
	History(ctx context.Context, since uint64) iter.Seq2[store.Event, error]
	Events(ctx context.Context, alert string, after store.Cursor) iter.Seq2[store.Event, error]
	WatchEvents(ctx context.Context, alert string, after store.Cursor) iter.Seq2[store.Event, error]

	Apply(b *store.Batch) (seq uint64, err error)
	Put(points ...store.Point) error
	PutIfClear(p store.Point, eps float64) (inTheWay store.Neighbor, ok bool, err error)
	Delete(ids ...string) error
	AddAlert(ctx context.Context, a store.Alert) (added bool, err error)
	RemoveAlert(name string) error
	SetEventFields(ctx context.Context, names ...string) error

	Sync() error
	Check(ctx context.Context) error
	Backup(ctx context.Context, path string) error
	Compact(ctx context.Context) error
	Close() error
}

var (
	// ErrNoHolder means that no process answers for the database.
	ErrNoHolder = errors.New("no process answers for it")
	// ErrGone means that the holder has ended, or closed the database, since it was reached.
	ErrGone = errors.New("its holder has gone")
	// ErrTaken means that another reader of the database answers for it already.
	ErrTaken = errors.New("another process answers for it")
)

// MakeDurable is db.Sync, but costs nothing where every commit is durable already.
func MakeDurable(db Database) error {
	if own, ok := db.(*store.DB); ok && own.SyncMode() == store.SyncAlways {
		return nil
	}
	return db.Sync()
}
