// Package pointset prepares the points of a source for package query, whether
// they are all in memory or come a tile at a time.
package pointset

import (
	"fmt"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/query"
)

// Conditions returns the options that hold pairs to the values of their columns.
func Conditions(values column.Values) []query.Option {
	var options []query.Option
	for _, keys := range values.Same {
		options = append(options, query.Same(keys))
	}
	for _, keys := range values.Different {
		options = append(options, query.Different(keys))
	}
	for _, near := range values.Near {
		switch {
		case near.IsTime:
			options = append(options, query.Near(near.Times, near.TimeGap))
		case near.Wholes != nil:
			options = append(options, query.Near(near.Wholes, near.WholeGap))
		default:
			options = append(options, query.Near(near.Numbers, near.Gap))
		}
	}
	if values.Radii != nil {
		options = append(options, query.WithRadii(values.Radii))
	}
	return options
}

// A Shape is the space that a source's points lie in.
type Shape struct {
	Name   string // of the source
	Dim    int
	Metric metric.Metric
	Empty  bool
}

// Common returns the shape in which two sources are paired. An empty one suits any other.
func Common(a, b Shape) (Shape, error) {
	switch {
	case b.Empty:
	case a.Empty:
		return b, nil
	case a.Dim != b.Dim:
		return a, fmt.Errorf("%s: has %d dimensions but %s has %d; --with needs the same in both", b.Name, b.Dim, a.Name, a.Dim)
	case a.Metric != b.Metric:
		return a, fmt.Errorf("%s: has the metric %v but %s has %v; --with needs the same in both (--metric sets a data file's)",
			b.Name, b.Metric, a.Name, a.Metric)
	}
	return a, nil
}
