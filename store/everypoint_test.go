package store

import (
	"math"
	"testing"
)

// Package index holds the code that answers these to brute force.
func TestQuestionsAboutEveryPoint(t *testing.T) {
	ctx, db := t.Context(), mustOpenMemory(t, nil)
	expect := func(neighbors []Pair, counts map[string]int, kept []string, matched []Pair) {
		t.Helper()
		gotNeighbors, err := db.Neighbors(ctx, 1, 5)
		mustDo(t, err)
		mustEqual(t, "Neighbors", gotNeighbors, neighbors)
		gotCounts, err := db.CountNeighbors(ctx, 2)
		mustDo(t, err)
		mustEqual(t, "CountNeighbors", gotCounts, counts)
		gotKept, err := db.Thin(ctx, 2)
		mustDo(t, err)
		mustEqual(t, "Thin", gotKept, kept)
		gotMatched, err := db.OneToOne(ctx, math.Inf(1))
		mustDo(t, err)
		mustEqual(t, "OneToOne", gotMatched, matched)
	}
	pair := func(a, b string, distance float64) Pair { return Pair{A: a, B: b, Distance: distance} }

	expect(nil, nil, nil, nil)
	mustDo(t, db.Put(pt("c", 4)))
	expect(nil, map[string]int{"c": 0}, []string{"c"}, nil)
	mustDo(t, db.Put(pt("far", 20), pt("b", 2), pt("a", 0)))
	expect([]Pair{pair("a", "b", 2), pair("b", "a", 2), pair("c", "b", 2)},
		map[string]int{"a": 1, "b": 2, "c": 1, "far": 0},
		[]string{"a", "c", "far"},
		[]Pair{pair("a", "b", 2), pair("c", "far", 16)})
}
