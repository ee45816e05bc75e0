package cli

import "github.com/cpdb/cpdb/internal/ask"

func groupsVerb(f *flagSet) verb {
	var q ask.Groups
	f.distance(&q.Within, "within", "the greatest distance `EPS` of a link (required)")
	f.BoolVar(&q.Members, "members", false, "print a record for each member, with its group's number")
	f.fields(&q.Fields)
	source := f.sourceWithConditions(bindRadius)
	f.tiles()
	f.required = "within"

	return verb{
		use:   "groups SRC",
		short: "Print groups of near duplicates",
		long:  "Print the groups of two or more points that are linked by pairs at most EPS\napart, largest first. With --within 0 they are the exact duplicates.",
		examples: []string{
			"cpdb groups stops.txt --within 0",
			"cpdb groups shops.geojson --within 10m --format jsonl",
			"cpdb groups shops.csv --within 10m --members --fields name",
		},
		run: answering(&q, source),
	}
}
