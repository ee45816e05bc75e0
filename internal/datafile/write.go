package datafile

import (
	"bufio"
	"cmp"
	"io"
	"iter"
	"path/filepath"
	"strings"

	"github.com/cpdb/cpdb/internal/format"
	"github.com/cpdb/cpdb/internal/format/delimited"
	"github.com/cpdb/cpdb/internal/format/json"
	"github.com/cpdb/cpdb/internal/invalid"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/metric"
)

// WriteOptions say how to write points, and what they are.
type WriteOptions struct {
	Format string // one of OutputFormats
	Dim    int    // 0 if there are no points
	Metric metric.Metric
	// NoFormulaGuard leaves CSV values that a spreadsheet would run as they are.
	NoFormulaGuard bool
}

// OutputFormats returns the values that WriteOptions.Format may have.
func OutputFormats() []string { return format.Writable() }

// OutputFormatOf returns the format that a path's extension stands for.
func OutputFormatOf(path string) (name string, ok bool) {
	f := format.WrittenWith(strings.ToLower(filepath.Ext(path)))
	if f == nil {
		return "", false
	}
	return f.Name, true
}

const writeBufferSize = 64 << 10

// Write writes points to w. For CSV and Parquet it ranges over them twice,
// first to choose the columns, so they must not change meanwhile.
func Write(w io.Writer, points iter.Seq2[Point, error], opts WriteOptions) error {
	f := format.Named(opts.Format)
	if f == nil || f.Write == nil {
		return invalid.Errorf("points can be written as %s, not %q", strings.Join(OutputFormats(), ", "), opts.Format)
	}
	out := bufio.NewWriterSize(w, writeBufferSize)
	err := f.Write(&table.Export{
		Points: points, Dim: opts.Dim, Metric: cmp.Or(opts.Metric, metric.Euclidean),
		NoFormulaGuard: opts.NoFormulaGuard, Out: out,
	})
	if err != nil {
		return err
	}
	return out.Flush()
}

// AppendJSON appends p as a JSON object on one line, which reads back as the same bytes.
func AppendJSON(dst []byte, p Point) []byte { return json.AppendPoint(dst, p) }

// AppendCSVField appends text as one CSV field, as [delimited.AppendField] does.
func AppendCSVField(dst []byte, text string, guard bool) []byte {
	return delimited.AppendField(dst, text, guard)
}
