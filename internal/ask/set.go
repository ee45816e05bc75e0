package ask

import (
	"runtime"
	"slices"
	"time"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/huge"
	"github.com/cpdb/cpdb/internal/parallel"
	"github.com/cpdb/cpdb/internal/pointset"
	"github.com/cpdb/cpdb/query"
	"github.com/cpdb/cpdb/store"
)

// A set is a source laid out for package query. Its points are in order of id,
// so that ties, which there follow indexes, follow ids; or in row order, for a
// question that has no ties to settle. Even an empty set has a dimension.
type set struct {
	query.Points
	name   string
	ids    []string
	values column.Values // of the columns that the conditions name

	// The rest of each point stays in the order it was read in, in file or else in stored.
	file   *datafile.Points
	stored []storedRest // nil if no data is needed
	rows   []int        // by point, its index there
}

// A storedRest is what a question needs of a stored point beyond its id and
// coordinates. Keeping it spares a read from the disk for each record, and
// makes the whole answer that of one commit.
type storedRest struct {
	data    []byte
	expires time.Time
}

func ascending(n int) []int {
	indexes := huge.Make[int](n)
	for i := range indexes {
		indexes[i] = i
	}
	return indexes
}

func (s *set) sort() {
	if !slices.IsSorted(s.ids) {
		s.keep(pointset.IDOrder(s.ids))
	}
}

// keep leaves only the given points, in that order. It changes no array in place.
func (s *set) keep(points []int) {
	coords, ids, rows := huge.Make[float64](len(points)*s.Dim), huge.Make[string](len(points)), huge.Make[int](len(points))
	parallel.Ranges(runtime.GOMAXPROCS(0), len(points), func(_, from, to int) {
		for at := from; at < to; at++ {
			i := points[at]
			copy(coords[at*s.Dim:], s.coords(i))
			ids[at], rows[at] = s.ids[i], s.rows[i]
		}
	})
	s.Coords, s.ids, s.rows, s.values = coords, ids, rows, s.values.Select(points)
}

// rowOrder returns the points in the order of a data file's rows. A database has
// no rows, and its points stay in order of id.
func (s *set) rowOrder() []int {
	if s.file == nil {
		return ascending(len(s.ids))
	}
	const leftOut = -1
	order := huge.Make[int](s.file.Len())
	for row := range order {
		order[row] = leftOut
	}
	for i, row := range s.rows {
		order[row] = i
	}
	return slices.DeleteFunc(order, func(i int) bool { return i == leftOut })
}

func (s *set) coords(i int) []float64 { return s.Coords[i*s.Dim:][:s.Dim] }

func (s *set) empty() bool { return len(s.ids) == 0 }

// ref returns the name by which records know point i.
func (s *set) ref(i int) ref { return ref{id: s.ids[i], index: i} }

// point returns point i, with as much of its data as was needed.
func (s *set) point(i int) store.Point {
	if s.file != nil {
		return store.Point(s.file.At(s.rows[i]))
	}
	p := store.Point{ID: s.ids[i], Coords: s.coords(i)}
	if s.stored != nil {
		p.Data, p.Expires = s.stored[s.rows[i]].data, s.stored[s.rows[i]].expires
	}
	return p
}

func (s *set) lookUp(r ref) (store.Point, error) { return s.point(r.index), nil }

// reconcile refuses two sets that cannot be paired, and gives an empty one the other's shape.
func reconcile(a, b *set) error {
	shape, err := pointset.Common(a.shape(), b.shape())
	a.Dim, a.Metric, b.Dim, b.Metric = shape.Dim, shape.Metric, shape.Dim, shape.Metric
	return err
}

func (s *set) shape() pointset.Shape {
	return pointset.Shape{Name: s.name, Dim: s.Dim, Metric: s.Metric, Empty: s.empty()}
}

// projection has no name for a database, which stores none.
func (s *set) projection() pointset.Projection {
	if s.file == nil {
		return pointset.Projection{}
	}
	return pointset.Projection{File: s.name, Name: s.file.Projection}
}
