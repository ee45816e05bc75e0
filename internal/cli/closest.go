package cli

import (
	"context"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/query"
)

func closestVerb(f *flagSet) verb {
	var q ask.Closest
	f.top(&q.K, "print the `N` closest pairs")
	f.fields(&q.Fields)
	choice(f, &q.Algorithm, "algorithm", "search afresh by `NAME`", query.Algorithms())
	showStats := f.Bool("stats", false, "search afresh, and print the work done as JSON on standard error")
	sources := f.twoSources(pairAcross)
	f.tiles()

	run := func(ctx context.Context, c *call) error {
		if *showStats {
			q.Stats = new(query.Stats)
		}
		if err := c.answer(ctx, &q, sources); err != nil || !*showStats {
			return err
		}
		return output.WriteOne(c.stderr, output.Style{Format: output.JSONL},
			output.Int(q.Stats.Distances).As("distances"), output.Int(q.Stats.Rebuilds).As("rebuilds"))
	}
	return verb{
		use:   "closest SRC",
		short: "Print the closest pair, or the N closest",
		long:  "Print the closest pair, or the N closest. Ties follow ids. The exit status is 1\nif there is no pair at all.",
		examples: []string{
			"cpdb closest airports.csv",
			"cpdb closest airports.cpdb -k 5 --fields name",
			"cpdb closest ours.csv --with theirs.csv",
			"cpdb closest tracks.csv --same t --where kind=drone",
			"cpdb closest cities.tsp --algorithm sweep --stats",
		},
		run: run,
	}
}
