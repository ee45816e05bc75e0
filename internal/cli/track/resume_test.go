package track

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/datafile"
)

// takeRows resumes an input, and returns the ids of at most limit rows and the bookmark after them.
func takeRows(t *testing.T, text string, order *Order, stored []byte, limit int) (ids []int, bookmark []byte) {
	t.Helper()
	in := &Input{Name: "in.csv", Note: func(string) {}, Order: order, Open: func() (*datafile.Stream, error) {
		return datafile.NewStream(t.Context(), "in.csv", strings.NewReader(text), datafile.Options{Time: "t"})
	}}
	defer in.Close()
	if err := in.ResumeFrom(stored); err != nil {
		t.Fatal(err)
	}
	for in.begin(); in.err == nil && len(ids) < limit; in.advance() {
		id, err := strconv.Atoi(in.row.ID)
		if err != nil {
			t.Fatal(err)
		}
		ids, stored = append(ids, id), in.at.append(nil)
	}
	if err := in.failure(); err != nil {
		t.Fatal(err)
	}
	return ids, stored
}

// However runs are cut short and the input grows, each run takes the first of the rows that none has taken.
func TestResumingTakesEachRowOnce(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		var order *Order
		if seed%4 != 0 {
			order = &Order{Flag: "--time t"}
		}
		text := "id,x,y,t\n"
		var times, waiting []int
		var stored []byte
		for range 12 {
			for range random.IntN(3) * random.IntN(5) {
				waiting, times = append(waiting, len(times)), append(times, random.IntN(8))
				text += fmt.Sprintf("%d,0,0,%d\n", len(times)-1, times[len(times)-1])
			}
			if order != nil {
				slices.SortFunc(waiting, func(a, b int) int { return cmp.Or(times[a]-times[b], a-b) })
			}
			limit := random.IntN(7)
			want := waiting[:min(limit, len(waiting))]
			var got []int
			got, stored = takeRows(t, text, order, stored, limit)
			if !slices.Equal(got, want) {
				t.Fatalf("seed %d: took the rows %v, want %v, of\n%s", seed, got, want, text)
			}
			waiting = waiting[len(want):]
		}
	}
}

func TestDamagedBookmarksAreRefusedOrAddUp(t *testing.T) {
	_, stored := takeRows(t, "id,x,y,t\n0,0,0,2\n1,0,0,1\n", &Order{Flag: "--time t"}, nil, 1)
	if b, ok := parseBookmark(stored); !ok || b.read.rows != 2 || !slices.Equal(b.rounds, []round{{2, 1}}) {
		t.Fatalf("got %+v, %v", b, ok)
	}
	for i := range stored {
		if _, ok := parseBookmark(stored[:i]); ok {
			t.Errorf("its first %d bytes pass", i)
		}
		for value := range 256 {
			damaged := slices.Clone(stored)
			damaged[i] = byte(value)
			if b, ok := parseBookmark(damaged); ok && (b.read.rows != 2 || b.rounds[0].applied > 2) {
				t.Errorf("%q passes as %+v", damaged, b)
			}
		}
	}
}
