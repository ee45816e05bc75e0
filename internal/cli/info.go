package cli

import (
	"github.com/cpdb/cpdb/internal/ask"
)

func infoVerb(f *flagSet) verb {
	return verb{
		use:      "info SRC",
		short:    "Describe a database or a data file",
		long:     "Print a database's size, settings and closest pair, without loading its points.\nOf a data file, print its points, dimension, metric and closest pair.",
		examples: []string{"cpdb info airports.cpdb", "cpdb info airports.csv --format json"},
		run:      answering(ask.Info{}, f.source()),
	}
}
