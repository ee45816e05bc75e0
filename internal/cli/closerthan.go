package cli

import (
	"context"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/units"
)

func closerThanVerb(f *flagSet) verb {
	var q ask.CloserThan
	f.fields(&q.Fields)
	sources := f.twoSources(pairAcross)
	f.tiles()

	run := func(ctx context.Context, c *call) (err error) {
		if q.Eps, err = units.ParseDistance(c.operands[0]); err != nil {
			return err
		}
		return c.answer(ctx, &q, sources)
	}
	return verb{
		use:   "closer-than SRC EPS",
		short: "Tell whether any two points are closer than EPS",
		long:  "Print the closest pair and exit 0 if it is closer than EPS; otherwise exit 1.\nA pair exactly EPS apart is not closer.",
		examples: []string{
			"cpdb closer-than airports.cpdb 20m",
			"cpdb closer-than drills.csv 0.8 && echo 'holes too close'",
		},
		run: run,
	}
}
