package query

// An Algorithm is a method of finding pairs. All give the same answers. One
// that does not cover a question, dimension, metric or k returns ErrInvalid and
// names one that does.
type Algorithm string

// The algorithms. Auto is the one to use; Brute is the definition, and the rest
// are published methods for the closest pair, for study and comparison.
const (
	Auto               Algorithm = "auto"                // the parallel grid join
	Brute              Algorithm = "brute"               // every pair
	Incremental        Algorithm = "incremental"         // the randomized incremental grid, on hashed boxes
	IncrementalTree    Algorithm = "incremental-tree"    // the same on a B-tree
	IncrementalNoFloor Algorithm = "incremental-nofloor" // the same on slabs found by comparisons alone
	Rabin              Algorithm = "rabin"               // a sample, then shifted grids
	Sweep              Algorithm = "sweep"               // the plane sweep with a tree
	SweepSimple        Algorithm = "sweep-simple"        // the plane sweep without one
	Projection         Algorithm = "projection"          // interleaved projections on both axes
	ShiftedGrid        Algorithm = "shifted-grid"        // four shifted grids of mesh log n / n
)

// Algorithms lists every algorithm.
func Algorithms() []Algorithm {
	return []Algorithm{
		Auto, Brute, Incremental, IncrementalTree, IncrementalNoFloor, Rabin, Sweep, SweepSimple, Projection, ShiftedGrid,
	}
}

// Stats is the work that a question took.
type Stats struct {
	Distances int64 // distance computations, including the rough ones that only rule a pair out
	Rebuilds  int64 // times a grid was rebuilt for a smaller distance
}

// An Option adjusts one question.
type Option func(*settings)

type settings struct {
	algorithm Algorithm
	seed      uint64
	workers   int
	stats     *Stats

	// Each of these is nil unless its option was given.
	other       *Points
	conditions  []givenCondition
	radii       *[]float64
	maxDistance *float64
	order       *[]int
}

// WithAlgorithm chooses the method. The default is Auto.
func WithAlgorithm(algorithm Algorithm) Option {
	return func(s *settings) { s.algorithm = algorithm }
}

// WithSeed fixes the random choices, which otherwise differ on each call. They
// affect the work, never the answer.
func WithSeed(seed uint64) Option {
	return func(s *settings) { s.seed = seed }
}

// WithWorkers limits how many goroutines work at once. The default, 0, is one
// for each processor.
func WithWorkers(workers int) Option {
	return func(s *settings) { s.workers = workers }
}

// WithStats stores the work done in *stats when the question ends.
func WithStats(stats *Stats) Option {
	return func(s *settings) { s.stats = stats }
}

// Against asks about the pairs with one end in the first set and one in other,
// which must have the same dimension and metric.
func Against(other Points) Option {
	return func(s *settings) { s.other = &other }
}

// WithMaxDistance makes [Nearest], [Closest] and [KClosest] leave out the pairs
// that are not within distance.
func WithMaxDistance(distance float64) Option {
	return func(s *settings) { s.maxDistance = &distance }
}

// WithOrder makes [Thin] go through the points in the given order, which holds
// each index of the first set once. Earlier points are the ones kept.
func WithOrder(order []int) Option {
	return func(s *settings) { s.order = &order }
}
