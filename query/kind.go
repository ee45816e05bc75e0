package query

import (
	"slices"

	"github.com/cpdb/cpdb/internal/space"
)

// A kind is a question, and the options that mean something to it. One that
// would be ignored is refused.
type kind struct {
	name        string
	algorithms  []Algorithm // besides Auto
	maxDistance bool
	radii       bool
	order       bool
}

var (
	askClosest        = kind{name: "the closest pairs", algorithms: Algorithms(), maxDistance: true, radii: true}
	askWithin         = kind{name: "the pairs within a distance", algorithms: []Algorithm{Brute}, radii: true}
	askGroups         = kind{name: "groups", radii: true}
	askNearest        = kind{name: "the nearest of every point", maxDistance: true}
	askCountNeighbors = kind{name: "counts of neighbours", radii: true}
	askThin           = kind{name: "the points to keep", order: true}
	askOneToOne       = kind{name: "one-to-one pairs", radii: true}
)

func (k kind) check(s *settings) error {
	switch {
	case !slices.Contains(Algorithms(), s.algorithm):
		return space.Invalidf("unknown algorithm %q (use one of %v)", s.algorithm, Algorithms())
	case s.algorithm != Auto && !slices.Contains(k.algorithms, s.algorithm):
		return space.Invalidf("algorithm %s does not find %s (use %s)", s.algorithm, k.name, Auto)
	case s.workers < 0:
		return space.Invalidf("the number of workers is %d: it must not be negative", s.workers)
	case s.maxDistance != nil && !k.maxDistance:
		return space.Invalidf("WithMaxDistance does not apply to %s, as eps is the limit", k.name)
	case s.radii != nil && !k.radii:
		return space.Invalidf("WithRadii does not apply to %s", k.name)
	case s.radii != nil && k.maxDistance && s.maxDistance == nil:
		return space.Invalidf("WithRadii applies to %s only beside WithMaxDistance", k.name)
	case s.order != nil && !k.order:
		return space.Invalidf("WithOrder does not apply to %s", k.name)
	}
	return nil
}
