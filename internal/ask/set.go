package ask

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/query"
	"github.com/cpdb/cpdb/store"
)

// A set is a source laid out for package query. Its points are in order of id,
// so that ties, which there follow indexes, follow ids. Even an empty set has a
// dimension.
type set struct {
	query.Points
	name   string
	ids    []string
	values column.Values // of the columns that the conditions name

	// The rest of each point stays where it was: in db, or else in file.
	db   *store.DB
	file *datafile.Points
	rows []int // by point, its index in file
}

// loadSet reads the points that the source's conditions keep.
func (s *Source) loadSet(ctx context.Context, n need) (*set, error) {
	input := s.inputFor(n)
	if err := input.Conditions.Check(); err != nil {
		return nil, UsageError(err.Error())
	}
	if s.DB != nil {
		return s.loadStored(ctx, input)
	}
	file, err := s.Load(ctx, input)
	if err != nil {
		return nil, err
	}
	loaded := &set{name: s.Name, ids: make([]string, file.Len()), rows: make([]int, file.Len()), values: file.Values, file: file}
	loaded.Points = query.Points{Dim: max(file.Dim, 1), Metric: cmp.Or(file.Metric, metric.Euclidean), Coords: file.Coords}
	for i := range loaded.ids {
		loaded.ids[i], loaded.rows[i] = file.ID(i), i
	}
	loaded.sort()
	return loaded, nil
}

func (s *Source) loadStored(ctx context.Context, input datafile.Options) (*set, error) {
	stats, err := s.stats()
	if err != nil {
		return nil, err
	}
	loaded := &set{name: s.Name, ids: make([]string, 0, stats.Points), db: s.DB}
	loaded.Points = query.Points{Dim: max(stats.Dim, 1), Metric: stats.Metric, Coords: make([]float64, 0, stats.Points*stats.Dim)}
	stored := s.storedRows(ctx, stats.Metric)
	stored.SkipBad, stored.Decimal = input.SkipBad, input.Decimal
	values, warnings, err := stored.Gather(input.Conditions, func(p column.Point) {
		loaded.ids, loaded.Coords = append(loaded.ids, p.ID), append(loaded.Coords, p.Coords...)
	})
	if err != nil {
		return nil, err
	}
	s.warn(warnings...)
	loaded.values = values
	loaded.sort()
	return loaded, nil
}

func (s *set) sort() { s.keep(idOrder(s.ids)) }

// keep leaves only the given points, in that order. It changes no array in place.
func (s *set) keep(points []int) {
	coords := make([]float64, 0, len(points)*s.Dim)
	for _, i := range points {
		coords = append(coords, s.coords(i)...)
	}
	s.Coords, s.ids = coords, mapped(points, func(i int) string { return s.ids[i] })
	s.values = s.values.Select(points)
	if s.file != nil {
		s.rows = mapped(points, func(i int) int { return s.rows[i] })
	}
}

// rowOrder returns the points in the order of a data file's rows. A database has
// no rows, and its points stay in order of id.
func (s *set) rowOrder() []int {
	if s.file == nil {
		order := make([]int, len(s.ids))
		for i := range order {
			order[i] = i
		}
		return order
	}
	const leftOut = -1
	order := slices.Repeat([]int{leftOut}, s.file.Len())
	for i, row := range s.rows {
		order[row] = i
	}
	return slices.DeleteFunc(order, func(i int) bool { return i == leftOut })
}

func (s *set) coords(i int) []float64 { return s.Coords[i*s.Dim:][:s.Dim] }

func (s *set) empty() bool { return len(s.ids) == 0 }

// ref returns the name by which records know point i.
func (s *set) ref(i int) ref { return ref{id: s.ids[i], index: i} }

func (s *set) lookUp(r ref) (store.Point, error) {
	if s.db != nil {
		return s.db.Get(r.id)
	}
	return store.Point(s.file.At(s.rows[r.index])), nil
}

// reconcile refuses two sets that cannot be paired. An empty one suits any other.
func reconcile(a, b *set) error {
	switch {
	case b.empty():
		b.Dim, b.Metric = a.Dim, a.Metric
	case a.empty():
		a.Dim, a.Metric = b.Dim, b.Metric
	case a.Dim != b.Dim:
		return fmt.Errorf("%s: has %d dimensions but %s has %d; --with needs the same in both", b.name, b.Dim, a.name, a.Dim)
	case a.Metric != b.Metric:
		return fmt.Errorf("%s: has the metric %v but %s has %v; --with needs the same in both (--metric sets a data file's)",
			b.name, b.Metric, a.name, a.Metric)
	}
	return nil
}
