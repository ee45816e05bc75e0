// Package pointfile reads a file of points as the cpdb command does: it works
// out the format, the header, the coordinates, the ids and the metric, and says
// what it chose. The result is ready for package query or package store.
//
// The rules are in docs/formats.md and docs/columns.md. Where a file can be read in
// two ways, reading stops, and the error names the command's flag that settles
// it. Each such flag is a field of [Options].
package pointfile

import (
	"cmp"
	"context"
	"io"
	"os"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/query"
	"github.com/cpdb/cpdb/store"
)

// Options settle what a file leaves open, or overrule what it implies. Each
// takes the same text as its flag. What is left at zero is worked out.
type Options struct {
	Format      string        // --input-format: "csv", "jsonl", "parquet" …
	Coords      string        // --coords: "lon,lat", "2,3" or "c1..c16"
	ID          string        // --id: a column's name, or its number from 1
	Metric      metric.Metric // --metric
	SkipBad     bool          // --skip-bad: leave bad rows out, and count them in a warning
	OnDuplicate string        // --on-duplicate: "error", "first" or "last"
	Delimiter   string        // --delimiter: one character, "tab" or "space"
	Decimal     string        // --decimal: "point" or "comma"
	Encoding    string        // --encoding: "windows-1250", "shift_jis" …
	Header      string        // --header: the header's line number, or "none"
	Sheet       string        // --sheet: a worksheet or a layer, by name or number from 1; or a file in a zip archive

	// SkipData leaves every point's Data nil, which saves time and memory.
	SkipData bool
}

// A File is the points of one file, in its order. Their ids are unique, and
// ids, coordinates and data are within the limits of a database.
type File struct {
	// Points are for package query, whose indexes are those of ID and Point.
	// Its Metric is never zero. Its Dim is 0 if the file has no points and no
	// header to tell it: store.Options takes that as unknown, and query refuses it.
	Points query.Points

	// Note says in one line how the file was read. It is for people, and its wording may change.
	Note string
	// Warnings tell of rows that were left out, and of guesses that may be wrong.
	// Each starts with the file's name and, if it has one, the line.
	Warnings []string

	loaded *datafile.Points
}

// Len returns the number of points.
func (f *File) Len() int { return f.loaded.Len() }

// ID returns the id of point i. In a file without ids, it is the number of the point's row, from 1.
func (f *File) ID(i int) string { return f.loaded.ID(i) }

// Point returns point i. Its Data has the row's other columns, as a JSON
// object. Its Coords and Data share memory with f.
func (f *File) Point(i int) store.Point { return store.Point(f.loaded.At(i)) }

// ReadFile reads the file at path. A nil opts works everything out.
func ReadFile(ctx context.Context, path string, opts *Options) (*File, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // nothing was written
	return Read(ctx, path, f, opts)
}

// Read is [ReadFile] for any reader. The name starts each message, and its
// extension is a hint at the format. A shapefile needs the files beside it,
// so for one r must be an [os.File] or a zip archive.
func Read(ctx context.Context, name string, r io.Reader, opts *Options) (*File, error) {
	if opts == nil {
		opts = new(Options)
	}
	loaded, err := datafile.Load(ctx, name, r, datafile.Options{
		Format: opts.Format, Coords: opts.Coords, ID: opts.ID, Metric: opts.Metric,
		SkipBad: opts.SkipBad, OnDuplicate: opts.OnDuplicate, SkipData: opts.SkipData,
		Delimiter: opts.Delimiter, Decimal: opts.Decimal, Encoding: opts.Encoding, Header: opts.Header, Sheet: opts.Sheet,
	})
	if err != nil {
		return nil, err
	}
	return &File{
		Points: query.Points{Dim: loaded.Dim, Coords: loaded.Coords, Metric: cmp.Or(loaded.Metric, opts.Metric, metric.Euclidean)},
		Note:   loaded.Note, Warnings: loaded.Warnings, loaded: loaded,
	}, nil
}
