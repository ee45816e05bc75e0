package query_test

import (
	"context"
	"fmt"
	"log"

	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/query"
)

func ExampleClosest() {
	pts := query.Points{Dim: 2, Coords: []float64{0, 0, 10, 10, 3, 4}}
	pair, err := query.Closest(context.Background(), pts)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(pair.I, pair.J, pair.Distance)
	// Output: 0 2 5
}

func ExampleKClosest() {
	pts := query.Points{Dim: 1, Coords: []float64{0, 7, 3, 8}}
	fmt.Println(query.KClosest(context.Background(), pts, 2))
	// Output: [{1 3 1} {0 2 3}] <nil>
}

func ExampleCloserThan() {
	pts := query.Points{Dim: 2, Coords: []float64{0, 0, 3, 4}}
	for _, eps := range []float64{5, 5.1} {
		_, closer, err := query.CloserThan(context.Background(), pts, eps)
		fmt.Println(eps, closer, err)
	}
	// Output:
	// 5 false <nil>
	// 5.1 true <nil>
}

func ExamplePairsWithin() {
	pts := query.Points{Dim: 1, Coords: []float64{0, 7, 3, 8}}
	for pair, err := range query.PairsWithin(context.Background(), pts, 3) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(pair.I, pair.J, pair.Distance)
	}
	// Unordered output:
	// 0 2 3
	// 1 3 1
}

func ExampleCountWithin() {
	origins := query.Points{Dim: 2, Coords: make([]float64, 2*100_000)}
	fmt.Println(query.CountWithin(context.Background(), origins, 0))
	// Output: 4999950000 <nil>
}

func ExampleGroups() {
	pts := query.Points{Dim: 1, Coords: []float64{20, 0, 1, 2, 9, 20}}
	fmt.Println(query.Groups(context.Background(), pts, 1))
	// Output: [[1 2 3] [0 5]] <nil>
}

// Which of our shops is within 200 m of one of theirs?
func ExampleAgainst() {
	ours := query.Points{Dim: 2, Coords: []float64{2.35, 48.85, 2.30, 48.87}, Metric: metric.Geo}
	theirs := query.Points{Dim: 2, Coords: []float64{2.30, 48.871, 2.40, 48.80}, Metric: metric.Geo}
	for pair, err := range query.PairsWithin(context.Background(), ours, 200, query.Against(theirs)) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("ours %d, theirs %d, %.0f m\n", pair.I, pair.J, pair.Distance)
	}
	// Output: ours 1, theirs 0, 111 m
}

func ExampleWithAlgorithm() {
	pts := query.Points{Dim: 1, Coords: []float64{0, 7, 3, 8}}
	var stats query.Stats
	pair, err := query.Closest(context.Background(), pts, query.WithAlgorithm(query.Brute), query.WithStats(&stats))
	fmt.Println(pair, stats.Distances, err)
	// Output: {1 3 1} 6 <nil>
}

// Which store is nearest to each customer?
func ExampleNearest() {
	customers := query.Points{Dim: 2, Coords: []float64{0, 0, 9, 0}}
	stores := query.Points{Dim: 2, Coords: []float64{10, 0, 3, 4, 50, 50}}
	pairs, err := query.Nearest(context.Background(), customers, 1, query.Against(stores))
	fmt.Println(pairs, err)
	// Output: [{0 1 5} {1 0 1}] <nil>
}

func ExampleThin() {
	posts := query.Points{Dim: 1, Coords: []float64{0, 40, 80, 120, 160}}
	kept, err := query.Thin(context.Background(), posts, 50)
	fmt.Println(kept, err)
	// Output: [0 2 4] <nil>
}

// Which two different ships were closest at about the same time?
func ExampleDifferent() {
	fixes := query.Points{Dim: 2, Coords: []float64{0, 0, 1, 0, 1, 7, 0, 0}}
	ships := []string{"ferry", "ferry", "tug", "tug"}
	seconds := []int64{0, 5, 8, 3600}
	pair, err := query.Closest(context.Background(), fixes, query.Different(ships), query.Near(seconds, 10))
	fmt.Println(pair, err)
	// Output: {1 2 7} <nil>
}
