package pointfile_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/cpdb/cpdb/pointfile"
	"github.com/cpdb/cpdb/query"
	"github.com/cpdb/cpdb/store"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// The closest two airports in a file.
func ExampleReadFile() {
	ctx := context.Background()
	file, err := pointfile.ReadFile(ctx, "../testdata/airports.csv", nil)
	check(err)
	pair, err := query.Closest(ctx, file.Points)
	check(err)
	fmt.Printf("%s and %s are %.2f m apart\n", file.ID(pair.I), file.ID(pair.J), pair.Distance)
	// Output:
	// HHH and HXD are 14.97 m apart
}

// A spreadsheet's export goes into a database.
func ExampleRead() {
	const stops = "Nr;Name;Breite;Länge\n07;Nord;52,55;13,40\n08;Süd;52,47;13,36\n09;Ost;;\n"
	file, err := pointfile.Read(context.Background(), "stops.csv", strings.NewReader(stops), nil)
	check(err)
	fmt.Println(file.Note)
	for _, warning := range file.Warnings {
		fmt.Println(warning)
	}

	db, err := store.OpenMemory(&store.Options{Dim: file.Points.Dim, Metric: file.Points.Metric})
	check(err)
	var batch store.Batch
	for i := range file.Len() {
		batch.Put(file.Point(i))
	}
	_, err = db.Apply(&batch)
	check(err)
	p, err := db.Get("08")
	check(err)
	fmt.Println(p.Coords, string(p.Data))
	check(db.Close())
	// Output:
	// stops.csv: semicolon-separated text; coordinates Länge,Breite; metric geo; ids from column Nr
	// stops.csv:4: 1 row left out for blank coordinates
	// [13.36 52.47] {"Name":"Süd"}
}
