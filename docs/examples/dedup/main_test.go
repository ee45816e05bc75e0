package main

import (
	"log"
	"strings"
	"testing"
)

// The first three are in a row, 17 m apart. The third stays, since the second has gone.
func TestDuplicatesGoWithoutChaining(t *testing.T) {
	var out strings.Builder
	if err := dedup(t.Context(), "testdata/cafes.csv", 25, &out, log.New(&out, "", 0)); err != nil {
		t.Fatal(err)
	}
	const want = `1 [2.35 48.85] {"label":"Corner Cafe"}
3 [2.35 48.8503] {"label":"Tea Room"}
4 [2.36 48.86] {"label":"Station Bar"}
kept 3 of 5 points
`
	if out.String() != want {
		t.Errorf("got\n%swant\n%s", &out, want)
	}
}
