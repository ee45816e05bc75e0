package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/plot"
	"github.com/cpdb/cpdb/internal/wholefile"
)

func plotVerb(f *flagSet) verb {
	var q ask.Plot
	path := f.StringP("output", "o", "", "write `FILE`, .svg or .png; - is SVG on standard output (required)")
	f.top(&q.K, "mark the `N` closest pairs (default 10)")
	f.distance(&q.Within, "within", "mark the pairs at most `EPS` apart")
	f.column(&q.Label, "label", "name the marked points by the column `COL`, not by id")
	parsed(f, &q.Box, "box", "", "show only the points in the box `LOW,HIGH`; under geo, WEST,SOUTH,EAST,NORTH", ask.ParsePlace)
	source := f.sourceWithConditions()
	f.required = "output"

	run := func(ctx context.Context, c *call) error {
		draw, err := painter(*path)
		if err != nil {
			return err
		}
		if err := refuseToReplace(*path, c.subject.name); err != nil {
			return err
		}
		return c.withSource(source, func(src *ask.Source) error {
			chart, err := q.Chart(ctx, src)
			if err != nil {
				return err
			}
			return c.writeTo(*path, wholefile.Ordinary, func(w io.Writer) error { return cmp.Or(draw(chart, w), ctx.Err()) })
		})
	}
	return verb{
		use:   "plot SRC",
		short: "Draw the points and their closest pairs",
		long:  "Draw the points as SVG or PNG, with the closest pairs marked and labelled, and\nthe closest of all magnified in an inset.",
		examples: []string{
			"cpdb plot airports.cpdb -o airports.svg",
			"cpdb plot stops.txt --within 25m -o stops.png",
			"cpdb plot airports.csv --box -75,40,-73,41.5 --label name -o new-york.svg",
		},
		run: run,
	}
}

func painter(path string) (func(*plot.Chart, io.Writer) error, error) {
	switch extension := strings.ToLower(filepath.Ext(path)); {
	case extension == ".svg" || path == dash:
		return (*plot.Chart).WriteSVG, nil
	case extension == ".png":
		return (*plot.Chart).WritePNG, nil
	default:
		return nil, fmt.Errorf("%s: the name must end in .svg or .png", path)
	}
}
