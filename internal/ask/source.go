package ask

import (
	"context"
	"errors"
	"fmt"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/held"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

// A Source is the points that a question is put to: an open database, or
// a data file, which is read for each question. It is both if DB holds just the
// file's points. DB then answers whatever does not depend on rows or columns.
type Source struct {
	Name string // for messages
	DB   held.Database
	// Changing says that others may write to DB while a question is answered.
	Changing bool
	// Load reads the data file, if there is one. A question passes it Input,
	// narrowed to the data that it needs.
	Load Loader
	// Input says how to read the data file. Of a database, too, its Conditions
	// choose the rows and the pairs that count, and its Metric, if set, must be the stored one.
	Input datafile.Options

	// Warn, if set, is told of values that are blank or missing. Load does that for a data file's conditions.
	Warn func(lines ...string)

	// With, if set, makes a question about pairs take one end from each source.
	With *Source

	// Tiles, if set, does the work of the questions that can be put to tiles on disk.
	// Name is then the path of a data file or a directory, in With too.
	Tiles Tiler
}

// A Loader reads a whole data file.
type Loader func(context.Context, datafile.Options) (*datafile.Points, error)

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

func (s *Source) warn(lines ...string) {
	if s.Warn != nil {
		s.Warn(lines...)
	}
}

func (s *Source) hasConditions() bool {
	return !s.Input.Conditions.IsZero() || s.With != nil && s.With.hasConditions()
}

// andMeets returns the words that qualify a remark about all pairs.
func (s *Source) andMeets() string {
	if s.hasConditions() {
		return " and meets the conditions"
	}
	return ""
}

// A need is what a question needs of the points beyond their ids and coordinates.
type need struct {
	fields []string
	whole  bool // all their data
	// inRowOrder spares a data file the sort by id. No tie may then be left to package query.
	inRowOrder bool
	// keepLowest or keepHighest names a column that puts the points in order.
	keepLowest, keepHighest string
}

// inputFor returns the source's Input, changed to keep what is needed and no more.
func (s *Source) inputFor(n need) datafile.Options {
	input := s.Input
	input.SkipData, input.Fields = !n.whole && len(n.fields) == 0, n.fields
	input.Conditions.KeepLowest, input.Conditions.KeepHighest = n.keepLowest, n.keepHighest
	return input
}

// databaseHas reports whether the source has a database that knows the needed columns.
func (s *Source) databaseHas(n need) bool {
	return s.DB != nil && (s.Load == nil || len(n.fields) == 0)
}

// withDatabase passes use the source as a database. A data file is read into
// one that lasts only as long as the call.
func (s *Source) withDatabase(ctx context.Context, n need, use func(held.Database, store.Stats) error) error {
	if s.databaseHas(n) {
		stats, err := s.stats()
		if err != nil {
			return err
		}
		return use(s.DB, stats)
	}
	points, err := s.Load(ctx, s.inputFor(n))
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

// AnyClockJump lifts a database's limit on a jump of its clock. The command has its
// own, which differs from one track to the next and makes a bad row of the culprit.
const AnyClockJump = -1

// MemoryDatabase returns a database in memory that holds the points of a data file.
func MemoryDatabase(points *datafile.Points) (*store.DB, error) {
	db, err := store.OpenMemory(&store.Options{Dim: points.Dim, Metric: points.Metric, MaxClockJump: AnyClockJump})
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
