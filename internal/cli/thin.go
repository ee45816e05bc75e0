package cli

import (
	"context"
	"io"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/cli/exit"
	"github.com/cpdb/cpdb/internal/cli/interrupt"
	"github.com/cpdb/cpdb/internal/datafile"
)

func thinVerb(f *flagSet) verb {
	var q ask.Thin
	f.distance(&q.Within, "within", "drop a point if a kept one is at most `EPS` away (required)")
	f.column(&q.KeepLowest, "keep-lowest", "let the points with the lowest `COL` go first")
	f.column(&q.KeepHighest, "keep-highest", "let the points with the highest `COL` go first")
	f.BoolVar(&q.Dropped, "dropped", false, "print the points that are dropped instead")
	path := f.StringP("output", "o", dash, "write `FILE`, whole or not at all")
	sources := f.twoSources("instead, drop the points that are within EPS of one in `SRC2`")
	f.required = "within"

	run := func(ctx context.Context, c *call) error {
		if err := refuseToReplace(*path, c.subject.name, sources.with); err != nil {
			return err
		}
		return c.withSource(sources, func(src *ask.Source) error {
			if *path != dash && src.Load != nil {
				return c.thinFile(ctx, &q, src, *path)
			}
			format, err := c.pointFormat(*path)
			if err != nil {
				return err
			}
			selection, err := q.Select(ctx, src)
			if err != nil {
				return err
			}
			return c.writePoints(*path, format, selection)
		})
	}
	return verb{
		use:   "thin SRC",
		short: "Print the points without their near duplicates",
		long: `Go through the points in row order, and keep each unless a kept one is within
EPS. SRC is never changed. If it is delimited text or JSON Lines and FILE has the
same extension, the header and the kept rows are copied byte for byte; otherwise
FILE is written as export writes it.`,
		examples: []string{
			"cpdb thin sightings.csv --within 1km -o thinned.csv",
			"cpdb thin fixes.csv --within 20m --same animal --keep-lowest error",
			"cpdb thin candidates.csv --with known.csv --within 50m",
		},
		formats: pointFormats(),
		run:     run,
	}
}

// thinFile writes the answer for a data file to path, as its own rows if they can be copied.
func (c *call) thinFile(ctx context.Context, q *ask.Thin, src *ask.Source, path string) (err error) {
	file, err := c.openInputFile(ctx, c.subject.name)
	if err != nil {
		return err
	}
	defer file.close()
	original, err := interrupt.Await(ctx, func() (*datafile.Original, error) { return datafile.NewOriginal(ctx, file.name, file.File) })
	if err != nil {
		return err
	}
	defer func() { err = exit.Worst(err, original.Close()) }()
	src.Load = func(ctx context.Context, opts datafile.Options) (*datafile.Points, error) {
		return c.loadWith(ctx, file, opts, original.Load)
	}
	selection, err := q.Select(ctx, src)
	if err != nil {
		return err
	}
	if byName, _ := datafile.OutputFormatOf(path); original.CanCopyTo(path) && (c.format == "" || c.format == byName) {
		return c.writePointFile(path, func(w io.Writer) (int, error) {
			return selection.Len, original.CopyRows(ctx, w, path, selection.Rows)
		})
	}
	format, err := c.pointFormat(path)
	if err != nil {
		return err
	}
	return c.writePoints(path, format, selection)
}
