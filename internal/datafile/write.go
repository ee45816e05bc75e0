package datafile

import (
	"bufio"
	"cmp"
	"io"
	"iter"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/metric"
)

// WriteOptions say how to write points, and what they are.
type WriteOptions struct {
	Format string // one of OutputFormats
	Dim    int    // 0 if there are no points
	Metric metric.Metric
	// NoFormulaGuard leaves CSV cells that a spreadsheet would run as they are.
	NoFormulaGuard bool
}

// An export is one run of Write.
type export struct {
	WriteOptions
	points iter.Seq2[Point, error]
	out    *bufio.Writer
}

var writers = map[string]func(*export) error{
	"csv":     (*export).writeCSV,
	"json":    (*export).writeJSON,
	"jsonl":   (*export).writeJSONLines,
	"geojson": (*export).writeGeoJSON,
	"parquet": (*export).writeParquet,
}

// OutputFormats returns the values that WriteOptions.Format may have.
func OutputFormats() []string { return slices.Sorted(maps.Keys(writers)) }

// OutputFormatOf returns the format that a path's extension stands for.
func OutputFormatOf(path string) (format string, ok bool) {
	switch format = strings.TrimPrefix(strings.ToLower(filepath.Ext(path)), "."); format {
	case "ndjson":
		format = "jsonl"
	case "geoparquet":
		format = "parquet"
	}
	if writers[format] == nil {
		return "", false
	}
	return format, true
}

// Write writes points to w. For CSV and Parquet it ranges over them twice,
// first to choose the columns, so they must not change meanwhile.
func Write(w io.Writer, points iter.Seq2[Point, error], opts WriteOptions) error {
	write := writers[opts.Format]
	if write == nil {
		return space.Invalidf("points can be written as %s, not %q", strings.Join(OutputFormats(), ", "), opts.Format)
	}
	opts.Metric = cmp.Or(opts.Metric, metric.Euclidean)
	e := &export{WriteOptions: opts, points: points, out: bufio.NewWriterSize(w, bufferSize)}
	if err := write(e); err != nil {
		return err
	}
	return e.out.Flush()
}

// each calls visit for each point, up to the first error.
func (e *export) each(visit func(Point) error) error {
	for p, err := range e.points {
		if err == nil {
			err = visit(p)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// writeText writes a head, then what appendPoint makes of each point with a separator between them, then a tail.
func (e *export) writeText(head, separator, tail string, appendPoint func([]byte, Point) []byte) error {
	buffer, before := []byte(head), ""
	err := e.each(func(p Point) error {
		buffer = appendPoint(append(buffer, before...), p)
		_, err := e.out.Write(buffer)
		buffer, before = buffer[:0], separator
		return err
	})
	if err == nil {
		_, err = e.out.Write(append(buffer, tail...))
	}
	return err
}
