package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/store"
)

const parquet output.Format = "parquet"

func exportVerb(*flagSet) verb {
	return verb{
		use:   "export DB [FILE]",
		short: "Write every point to a file or to standard output",
		long: `Write every point to FILE, whole or not at all, in the format that its extension
or --format names. With no FILE, print them, by default as a table. JSON Lines
and Parquet can be imported again exactly.`,
		examples: []string{
			"cpdb export airports.cpdb airports.parquet",
			"cpdb export airports.cpdb --format csv",
			"cpdb export old.cpdb --format jsonl | cpdb import new.cpdb - --grid btree",
		},
		formats: append([]string{string(output.Table)}, datafile.OutputFormats()...),
		run:     export,
	}
}

func export(ctx context.Context, c *call) error {
	path := c.optionalFile()
	format, err := c.exportFormat(path)
	if err != nil {
		return err
	}
	src, err := c.storedSource()
	if err != nil {
		return err
	}
	all, err := src.All(ctx)
	if err != nil {
		return err
	}
	return c.writePoints(path, format, all)
}

// writePoints writes to a file, whole or not at all, or to standard output.
func (c *call) writePoints(path string, format output.Format, selection *ask.Selection) error {
	task := c.progress.Start("writing", func(n int64) string { return units.Count(n, "point") })
	defer task.End()
	counted := *selection
	counted.Points = func(yield func(store.Point, error) bool) {
		var done int64
		for p, err := range selection.Points {
			done++
			task.Set(done, int64(selection.Len))
			if !yield(p, err) {
				return
			}
		}
	}
	err := c.writeTo(path, func(w io.Writer) error {
		return counted.Write(&ask.Reply{Out: w, Format: format, NoGuard: c.noGuard})
	})
	if err == nil && path != dash {
		c.notef("%s: wrote %s", path, units.Count(selection.Len, "point"))
	}
	return err
}

func (c *call) exportFormat(path string) (output.Format, error) {
	if path != dash {
		if isDatabase(path) {
			return "", fmt.Errorf("%s: is a database, and export will not replace it; backup copies one", path)
		}
		byName, known := datafile.OutputFormatOf(path)
		if !known && c.format == "" {
			return "", fmt.Errorf("%s: the extension names no format; give --format, one of %s", path, strings.Join(datafile.OutputFormats(), ", "))
		}
		return output.Format(cmp.Or(c.format, byName)), nil
	}
	format := c.formatOr(output.Table)
	switch {
	case c.toTerminal && format == parquet:
		return "", errors.New("a terminal cannot show Parquet; name a file")
	case !c.toTerminal && format == output.Table && c.format == "":
		c.notef("a table is for reading; --format jsonl prints what can be imported again")
	}
	return format, nil
}
