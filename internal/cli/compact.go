package cli

import (
	"context"
	"fmt"

	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/units"
)

func compactVerb(*flagSet) verb {
	return verb{
		use:      "compact DB",
		short:    "Give a database's free space back",
		long:     "Rewrite a database without its free space. It needs room for the new file beside\nthe old, and a crash leaves one or the other.",
		examples: []string{"cpdb compact fleet.cpdb"},
		run:      compact,
	}
}

func compact(ctx context.Context, c *call) error {
	db, before, err := c.subject.writer()
	if err != nil {
		return err
	}
	if err := db.Compact(ctx); err != nil {
		return err
	}
	after, err := db.Stats()
	if err != nil {
		return err
	}
	return c.summarize(
		fmt.Sprintf("compacted %s from %s to %s", output.Escape(c.subject.name), units.Bytes(before.FileBytes), units.Bytes(after.FileBytes)),
		output.Bytes(before.FileBytes).As("file_bytes_before"), output.Bytes(after.FileBytes).As("file_bytes"))
}
