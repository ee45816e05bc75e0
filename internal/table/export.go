package table

import (
	"io"
	"iter"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/metric"
)

// A Point has the same fields as the store's, so the two convert.
type Point = column.Point

// An Export is points on their way to a file.
type Export struct {
	// Points may be ranged over twice, so that a format can choose its columns first.
	Points iter.Seq2[Point, error]
	Dim    int // 0 if there are no points
	Metric metric.Metric
	// NoFormulaGuard leaves text that a spreadsheet would run as it is.
	NoFormulaGuard bool

	Out io.Writer // buffered
}

// Each calls visit for each point, up to the first error.
func (e *Export) Each(visit func(Point) error) error {
	for p, err := range e.Points {
		if err == nil {
			err = visit(p)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// WriteText writes a head, then what appendPoint makes of each point with a separator between them, then a tail.
func (e *Export) WriteText(head, separator, tail string, appendPoint func([]byte, Point) []byte) error {
	buffer, before := []byte(head), ""
	err := e.Each(func(p Point) error {
		buffer = appendPoint(append(buffer, before...), p)
		_, err := e.Out.Write(buffer)
		buffer, before = buffer[:0], separator
		return err
	})
	if err == nil {
		_, err = e.Out.Write(append(buffer, tail...))
	}
	return err
}

// InCRS84 returns a longitude and a latitude as GeoJSON and GeoParquet have them, with no longitude past 180.
func InCRS84(coords []float64) []float64 {
	if coords[0] > 180 {
		return []float64{coords[0] - 360, coords[1]}
	}
	return coords
}
