package cli

import (
	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/units"
)

func pairsVerb(f *flagSet) verb {
	var q ask.Pairs
	f.distance(&q.Within, "within", "the greatest distance `EPS` (required)")
	f.BoolVar(&q.Count, "count", false, "print only how many pairs there are")
	f.BoolVar(&q.Sort, "sort", false, "print the closest first")
	parsed(f, &q.Limit, "limit", "", "stop after `N` pairs", units.ParseCount)
	f.BoolVar(&q.OneToOne, "one-to-one", false, "take the closest pairs first, and each point only once")
	f.fields(&q.Fields)
	sources := f.twoSources(pairAcross, bindRadius)
	f.tiles()
	f.required = "within"

	return verb{
		use:   "pairs SRC",
		short: "Print every pair within a distance",
		long:  "Print every pair that is at most EPS apart. Pairs are streamed as they are found,\nin no fixed order unless you ask for --sort.",
		examples: []string{
			"cpdb pairs airports.cpdb --within 5km --sort",
			"cpdb pairs stops.txt --within 25m --count",
			"cpdb pairs ours.csv --with theirs.csv --within 200m --fields name",
			"cpdb pairs ais.csv --within 60m --different mmsi --near time=10s",
			"cpdb pairs airports.cpdb --within 5km --format geojson > pairs.geojson",
		},
		run: answering(&q, sources),
	}
}
