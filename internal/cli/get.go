package cli

import (
	"context"

	"github.com/cpdb/cpdb/internal/ask"
)

func getVerb(f *flagSet) verb {
	source := f.source()
	return verb{
		use:      "get SRC ID",
		short:    "Print one point",
		long:     "Print a point's coordinates, data and expiry. The exit status is 1 if no point\nhas that id.",
		examples: []string{"cpdb get airports.cpdb JFK", "cpdb get airports.csv JFK --format json"},
		run:      func(ctx context.Context, c *call) error { return c.answer(ctx, &ask.Get{ID: c.operands[0]}, source) },
	}
}
