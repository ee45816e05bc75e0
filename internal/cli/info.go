package cli

import (
	"context"

	"github.com/cpdb/cpdb/internal/ask"
)

func infoVerb(*flagSet) verb {
	return verb{
		use:      "info DB",
		short:    "Describe a database",
		long:     "Print a database's size, settings and closest pair, without loading its points.",
		examples: []string{"cpdb info airports.cpdb", "cpdb info airports.cpdb --format json"},
		run:      func(ctx context.Context, c *call) error { return c.answerStored(ctx, ask.Info{}) },
	}
}
