package cli

import "github.com/cpdb/cpdb/internal/ask"

func neighborsVerb(f *flagSet) verb {
	var q ask.Neighbors
	f.top(&q.K, "print the `N` nearest of each point (default 1)")
	f.distance(&q.Within, "within", "take only neighbours at most `R` away")
	f.BoolVar(&q.Count, "count", false, "print how many neighbours each point has within R")
	f.fields(&q.Fields)
	sources := f.twoSources("take the neighbours from `SRC2`")
	f.tiles()

	return verb{
		use:   "neighbors SRC",
		short: "Print the nearest others of every point",
		long: `For every point, in row order, print its nearest others as pairs with the point
as a. A point that has none gets a record with a alone.`,
		examples: []string{
			"cpdb neighbors customers.csv --with stores.csv --fields name",
			"cpdb neighbors stations.cpdb -k 3 --within 10km",
			"cpdb neighbors trees.csv --within 5 --count",
		},
		run: answering(&q, sources),
	}
}
