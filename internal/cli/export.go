package cli

import (
	"context"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/output"
)

func exportVerb(f *flagSet) verb {
	source := f.source()

	run := func(ctx context.Context, c *call) error {
		path, read := c.optionalFile(), []string{c.subject.name}
		if c.subject.inMemory { // The shell's user may save changes to the file that it loaded.
			read = nil
		}
		if err := refuseToReplace(path, read...); err != nil {
			return err
		}
		format, err := c.pointFormat(path)
		if err != nil {
			return err
		}
		if !c.toTerminal && format == output.Table && c.format == "" {
			c.notef("a table is for reading; --format jsonl prints what can be imported again")
		}
		return c.withSource(source, func(src *ask.Source) error {
			all, err := src.All(ctx)
			if err != nil {
				return err
			}
			return c.writePoints(path, format, all)
		})
	}
	return verb{
		use:   "export SRC [FILE]",
		short: "Write every point to a file or to standard output",
		long: `Write every point to FILE, whole or not at all, in the format that its extension
or --format names. With no FILE, print them, by default as a table. JSON Lines
and Parquet can be imported again exactly. Given a data file, it converts it.`,
		examples: []string{
			"cpdb export airports.cpdb airports.parquet",
			"cpdb export airports.cpdb --format csv",
			"cpdb export volcanoes.xlsx volcanoes.geojson",
			"cpdb export old.cpdb --format jsonl | cpdb import new.cpdb - --grid btree",
		},
		formats: pointFormats(),
		run:     run,
	}
}
