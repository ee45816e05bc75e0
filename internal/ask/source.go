package ask

import (
	"context"
	"errors"
	"fmt"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

// A Source is the points that a question is put to: an open database, or else
// a data file, which is read for each question.
type Source struct {
	Name string // for messages
	DB   *store.DB
	// Load reads the data file, if DB is nil. A question passes it Input,
	// narrowed to the data that it needs.
	Load func(context.Context, datafile.Options) (*datafile.Points, error)
	// Input says how to read the data file. A database must have its Metric, if that is set.
	Input datafile.Options

	// With, if set, makes a question about pairs take one end from each source.
	With *Source
}

// stats returns the state of a source that is a database.
func (s *Source) stats() (store.Stats, error) {
	stats, err := s.DB.Stats()
	if err != nil {
		return stats, err
	}
	return stats, CheckMetric(s.Name, s.Input.Metric, stats.Metric)
}

// CheckMetric refuses a metric that is asked of a database that has another.
func CheckMetric(name string, asked, stored metric.Metric) error {
	var unchosen metric.Metric
	if asked != unchosen && stored != unchosen && asked != stored {
		return fmt.Errorf("%s: its metric is %v and cannot become %v; export its points and import them into a new database",
			name, stored, asked)
	}
	return nil
}

// keeping returns the source's Input, changed to keep no more data than the given fields.
func (s *Source) keeping(fields []string) datafile.Options {
	input := s.Input
	input.SkipData, input.Fields = len(fields) == 0, fields
	return input
}

// withDatabase passes use the source as a database. A data file is read with
// the given options into one that lasts only as long as the call.
func (s *Source) withDatabase(ctx context.Context, input datafile.Options, use func(*store.DB, store.Stats) error) error {
	if s.DB != nil {
		stats, err := s.stats()
		if err != nil {
			return err
		}
		return use(s.DB, stats)
	}
	points, err := s.Load(ctx, input)
	if err != nil {
		return err
	}
	db, err := MemoryDatabase(points)
	if err != nil {
		return err
	}
	stats, err := db.Stats()
	if err == nil {
		err = use(db, stats)
	}
	if closeErr := db.Close(); closeErr != nil {
		return closeErr
	}
	return err
}

// MemoryDatabase returns a database in memory that holds the points of a data file.
func MemoryDatabase(points *datafile.Points) (*store.DB, error) {
	db, err := store.OpenMemory(&store.Options{Dim: points.Dim, Metric: points.Metric})
	if err != nil {
		return nil, err
	}
	var batch store.Batch
	for i := range points.Len() {
		batch.Put(store.Point(points.At(i)))
	}
	if _, err := db.Apply(&batch); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}
