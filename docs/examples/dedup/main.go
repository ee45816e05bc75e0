// Dedup reads a file of points in any format that cpdb knows, and prints those
// that remain without near duplicates. Of points that are near each other, the
// one that comes first in the file stays.
//
//	go run ./docs/examples/dedup -within 25 docs/examples/dedup/testdata/cafes.csv
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"os"

	"github.com/cpdb/cpdb/pointfile"
	"github.com/cpdb/cpdb/query"
)

func main() {
	within := flag.Float64("within", 0, "the `distance` up to which points are duplicates; metres for longitude and latitude")
	flag.Parse()
	log.SetFlags(0)
	if flag.NArg() != 1 {
		log.Fatal("usage: dedup [-within DISTANCE] FILE")
	}
	if err := dedup(context.Background(), flag.Arg(0), *within, os.Stdout, log.Default()); err != nil {
		log.Fatal(err)
	}
}

func dedup(ctx context.Context, path string, within float64, out io.Writer, notes *log.Logger) error {
	file, err := pointfile.ReadFile(ctx, path, nil)
	if err != nil {
		return err
	}
	for _, warning := range file.Warnings {
		notes.Print(warning)
	}
	if file.Len() == 0 {
		return nil
	}
	kept, err := query.Thin(ctx, file.Points, within)
	if err != nil {
		return err
	}
	for _, i := range kept {
		p := file.Point(i)
		if _, err := fmt.Fprintf(out, "%s %v %s\n", p.ID, p.Coords, p.Data); err != nil {
			return err
		}
	}
	notes.Printf("kept %d of %d points", len(kept), file.Len())
	return nil
}
