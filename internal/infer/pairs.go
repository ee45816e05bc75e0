package infer

import (
	"fmt"
	"regexp"

	"github.com/cpdb/cpdb/internal/infer/colname"
	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/metric"
)

// numberPair matches text such as "48.85, 2.35" and "(48.85 2.35)".
var numberPair = regexp.MustCompile(`^\(?\s*([-+]?\d+(?:\.\d+)?)(?:\s*[,;]\s*|\s+)([-+]?\d+(?:\.\d+)?)\s*\)?$`)

// isPair reports whether v is two numbers, and not one with a decimal comma.
func isPair(v *table.Value) bool {
	return v.Kind == table.Text && numberPair.Match(v.Text) && !number.IsWritten(v.Text)
}

// holdsPairs reports whether most values of a column are two numbers.
func (s *sample) holdsPairs(column int) bool { return s.mostly(column, isPair) }

// orderPairs settles what two numbers in one column are, if its name does not give their order.
// People write latitude first, so that is the order on the globe unless the values rule it out.
// It returns whether they are longitude and latitude.
func (s *sample) orderPairs(r *CoordReader) (lonLat bool, err error) {
	name, b := s.table.Label(r.Columns[0]), r.boundsOf(s.rows)
	if len(b.lo) != 2 {
		return false, nil
	}
	lonFirst := b.fitsGlobe()
	latFirst := b.farthest(0) <= 90 && b.farthest(1) <= 360
	switch m := s.expectedMetric(); {
	case m != metric.Geo && (m != metric.Metric{} || !lonFirst && !latFirst):
		return false, nil
	case m != metric.Geo && !colname.IsPlace(name):
		return false, fmt.Errorf("column %s holds two numbers that may be degrees"+
			" (--metric geo reads them as latitude and longitude, --metric euclidean as x and y)", quote.Text(name))
	case lonFirst && latFirst:
		s.messages.Warn(0, "column %s was read as latitude, longitude; if it has longitude first, name it lon_lat", quote.Text(name))
	}
	r.latFirst = latFirst
	return true, nil
}
