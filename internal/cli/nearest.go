package cli

import (
	"context"

	"github.com/cpdb/cpdb/internal/ask"
)

func nearestVerb(f *flagSet) verb {
	var q ask.Nearest
	f.StringVar(&q.ID, "id", "", "look around the point `ID`")
	parsed(f, &q.At, "at", "", "look around the place `X,Y`; under geo, longitude first", ask.ParsePlace)
	f.top(&q.K, "print the `N` nearest (default 1, or all with --within)")
	f.distance(&q.Within, "within", "print only points at most `R` away")
	f.fields(&q.Fields)
	source := f.source()
	f.completions["id"] = (*completion).ids

	run := func(ctx context.Context, c *call) error {
		// Beside --at, --id is free to mean what it does for every other data file.
		if q.At != nil && source.input.ID == "" && c.subject.isDataFile() {
			source.input.ID, q.ID = q.ID, ""
		}
		return c.answer(ctx, &q, source)
	}
	return verb{
		use:   "nearest SRC",
		short: "Print the points nearest to a point or a place",
		long:  "Print the points nearest to a stored point (--id) or to a place (--at), nearest\nfirst. A point is never its own neighbour. Beside --at, --id names a data file's\nid column.",
		examples: []string{
			"cpdb nearest airports.cpdb --id JFK -k 3",
			"cpdb nearest airports.csv --at -73.98,40.75 --within 20km --fields name",
		},
		run: run,
	}
}
