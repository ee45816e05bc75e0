package cli

import (
	"context"
	"errors"

	"github.com/cpdb/cpdb/internal/ask"
)

func inBoxVerb(f *flagSet) verb {
	var q ask.InBox
	f.BoolVar(&q.Count, "count", false, "print only how many points there are")
	source := f.source()

	run := func(ctx context.Context, c *call) error {
		var lowErr, highErr error
		q.Low, lowErr = ask.ParsePlace(c.operands[0])
		q.High, highErr = ask.ParsePlace(c.operands[1])
		if err := errors.Join(lowErr, highErr); err != nil {
			return err
		}
		return c.answer(ctx, &q, source)
	}
	return verb{
		use:   "in-box SRC LOW HIGH",
		short: "Print the points in a box",
		long: `Print the points in the box between the corners LOW and HIGH, edges included, in
order of id. Under geo the corners are WEST,SOUTH and EAST,NORTH, and the box
crosses the date line if WEST is greater than EAST. Under sky and periodic
a box wraps round in the same way.`,
		examples: []string{
			"cpdb in-box airports.cpdb -74.3,40.5 -73.7,40.9",
			"cpdb in-box airports.csv 170,50 -170,60 --count",
		},
		run: run,
	}
}
