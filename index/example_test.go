package index_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/cpdb/cpdb/index"
)

func ExampleTracker() {
	tracker, err := index.New(index.Options{Dim: 2})
	if err != nil {
		log.Fatal(err)
	}
	if err := errors.Join(
		tracker.Put("ant", []float64{0, 0}),
		tracker.Put("bee", []float64{3, 4}),
		tracker.Put("fly", []float64{3, 5}),
	); err != nil {
		log.Fatal(err)
	}
	fmt.Println(tracker.Closest())

	tracker.Delete("fly")
	fmt.Println(tracker.Closest())
	// Output:
	// {bee fly 1} true
	// {ant bee 5} true
}

func ExampleTracker_Apply() {
	var tracker index.Tracker
	var batch index.Batch
	batch.Put("ant", []float64{0, 0})
	batch.Put("bee", []float64{3, 4})
	batch.Put("fly", []float64{3, 5})
	if err := tracker.Apply(&batch); err != nil {
		log.Fatal(err)
	}
	fmt.Println(tracker.NearestTo(context.Background(), "ant", 1))
	fmt.Println(tracker.Within(context.Background(), []float64{3, 3}, 2))
	// Output:
	// [{bee 5}] <nil>
	// [{bee 1} {fly 2}] <nil>
}
