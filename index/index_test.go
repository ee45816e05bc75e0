package index_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/cpdb/cpdb/index"
	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/query"
)

func newTracker(t *testing.T, opts index.Options) *index.Tracker {
	t.Helper()
	tracker, err := index.New(opts)
	if err != nil {
		t.Fatal(err)
	}
	return tracker
}

func put(t *testing.T, tracker *index.Tracker, id string, coords ...float64) {
	t.Helper()
	if err := tracker.Put(id, coords); err != nil {
		t.Fatal(err)
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	for _, opts := range []index.Options{{Dim: -1}, {Dim: 257}, {Dim: 3, Metric: metric.Geo}, {Dim: 2, Kind: 9}} {
		if _, err := index.New(opts); !errors.Is(err, index.ErrInvalid) {
			t.Errorf("New(%+v): error %v", opts, err)
		}
	}
}

func TestABadPutNamesItsCauseAndChangesNothing(t *testing.T) {
	tracker := newTracker(t, index.Options{Dim: 2, Metric: metric.Geo})
	put(t, tracker, "a", 0, 0)
	put(t, tracker, "b", 0, 1)
	before, _ := tracker.Closest()
	for cause, err := range map[string]error{
		"empty":     tracker.Put("", []float64{0, 0}),
		"1024":      tracker.Put(strings.Repeat("x", 1025), []float64{0, 0}),
		"dimension": tracker.Put("a", []float64{0}),
		"NaN":       tracker.Put("a", []float64{math.NaN(), 0}),
		"swapped":   tracker.Put("c", []float64{0, 95}),
	} {
		if !errors.Is(err, index.ErrInvalid) || !strings.Contains(err.Error(), cause) {
			t.Errorf("error %v, want ErrInvalid about %q", err, cause)
		}
	}
	if after, _ := tracker.Closest(); after != before || tracker.Len() != 2 {
		t.Errorf("the tracker has %d points and %v, want 2 and %v", tracker.Len(), after, before)
	}
}

func TestTheFirstGoodPointSetsTheDimension(t *testing.T) {
	var tracker index.Tracker
	if _, ok := tracker.Closest(); ok || tracker.Len() != 0 || tracker.Delete("a") {
		t.Error("the zero tracker is not empty")
	}
	if err := tracker.Put("a", []float64{math.Inf(1)}); err == nil {
		t.Error("an infinite coordinate was taken")
	}
	put(t, &tracker, "a", 1, 2, 3)
	if err := tracker.Put("b", []float64{1}); !errors.Is(err, index.ErrInvalid) {
		t.Errorf("a point of another dimension: error %v", err)
	}
}

func TestTheMostDimensions(t *testing.T) {
	const n, dim = 300, 256
	pts := query.Points{Dim: dim, Coords: pointgen.Uniform.Points(1, n, dim)}
	tracker := newTracker(t, index.Options{Dim: dim})
	for i := range n {
		put(t, tracker, strconv.Itoa(1000+i), pts.Coords[i*dim:][:dim]...)
	}
	brute, err := query.Closest(t.Context(), pts, query.WithAlgorithm(query.Brute))
	want := index.Pair{A: strconv.Itoa(1000 + brute.I), B: strconv.Itoa(1000 + brute.J), Distance: brute.Distance}
	if got, _ := tracker.Closest(); err != nil || got != want {
		t.Errorf("Closest() = %v, want %v (%v)", got, want, err)
	}
}

func TestABadBatchChangesNothing(t *testing.T) {
	for cause, spoil := range map[string]func(*index.Batch){
		"empty":     func(b *index.Batch) { b.Delete("") },
		"dimension": func(b *index.Batch) { b.Put("c", []float64{1}) },
		"NaN":       func(b *index.Batch) { b.Put("c", []float64{1, math.NaN()}) },
	} {
		var tracker index.Tracker
		var batch index.Batch
		batch.Put("a", []float64{0, 0})
		spoil(&batch)
		if err := tracker.Apply(&batch); !errors.Is(err, index.ErrInvalid) || !strings.Contains(err.Error(), cause) || tracker.Len() != 0 {
			t.Errorf("error %v and %d points, want ErrInvalid about %q and none", err, tracker.Len(), cause)
		}
		put(t, &tracker, "the dimension is still open", 1, 2, 3)
	}
}

func errorOf[T any](_ T, err error) error { return err }

func TestABadQuestionNamesItsCause(t *testing.T) {
	ctx, origin := t.Context(), []float64{0, 0}
	ended, cancel := context.WithCancel(ctx)
	cancel()
	filled := newTracker(t, index.Options{})
	put(t, filled, "a", 0, 0)
	for _, tracker := range []*index.Tracker{filled, new(index.Tracker)} {
		for _, c := range []struct {
			err, kind error
			cause     string
		}{
			{errorOf(tracker.Nearest(ctx, origin, -1)), index.ErrInvalid, "negative"},
			{errorOf(tracker.Nearest(ctx, nil, 1)), index.ErrInvalid, "dimension"},
			{errorOf(tracker.NearestTo(ctx, "b", 1)), index.ErrNotFound, `"b"`},
			{errorOf(tracker.Within(ctx, []float64{0, math.NaN()}, 1)), index.ErrInvalid, "NaN"},
			{errorOf(tracker.InBox(ctx, []float64{1, 1}, origin)), index.ErrInvalid, "inside out"},
			{errorOf(tracker.KClosest(ctx, -1)), index.ErrInvalid, "negative"},
			{errorOf(tracker.Groups(ctx, -1)), index.ErrInvalid, "negative"},
			{errorOf(tracker.CountWithin(ended, 1)), context.Canceled, "canceled"},
			{errorOf(tracker.Neighbors(ctx, -1, 1)), index.ErrInvalid, "negative"},
			{errorOf(tracker.Neighbors(ctx, 1, math.NaN())), index.ErrInvalid, "NaN"},
			{errorOf(tracker.CountNeighbors(ctx, -1)), index.ErrInvalid, "negative"},
			{errorOf(tracker.Thin(ctx, -1)), index.ErrInvalid, "negative"},
			{errorOf(tracker.OneToOne(ctx, -1)), index.ErrInvalid, "negative"},
			{tracker.Apply(nil), index.ErrInvalid, "nil"},
		} {
			if !errors.Is(c.err, c.kind) || !strings.Contains(c.err.Error(), c.cause) {
				t.Errorf("error %v, want %v about %s", c.err, c.kind, c.cause)
			}
		}
	}
}

// lineOf returns a tracker with the points "0", "1", … at 0, 1, …
func lineOf(t *testing.T, n int) *index.Tracker {
	tracker := newTracker(t, index.Options{})
	for i := range n {
		put(t, tracker, strconv.Itoa(i), float64(i))
	}
	return tracker
}

func TestTheBodyOfALoopMayWrite(t *testing.T) {
	const n = 200
	tracker, pairs := lineOf(t, n), 0
	for id, coords := range tracker.All() {
		tracker.Delete(id)
		put(t, tracker, "moved "+id, 2*coords[0])
	}
	for pair, err := range tracker.PairsWithin(t.Context(), 2) {
		if err != nil || pair.Distance != 2 {
			t.Fatal(pair, err)
		}
		tracker.Delete(pair.A)
		tracker.Delete(pair.B)
		pairs++
	}
	if pairs != n-1 || tracker.Len() != 0 {
		t.Errorf("%d pairs were yielded and %d points are left, want %d and none", pairs, tracker.Len(), n-1)
	}
}

// The first of these reads builds an index that the others use.
func TestReadsMayRunAtOnce(t *testing.T) {
	tracker := lineOf(t, 50_000)
	var readers sync.WaitGroup
	for i := range 8 {
		readers.Go(func() {
			at := float64(1000 * (i + 1))
			want := []index.Neighbor{{ID: strconv.Itoa(int(at)), Distance: 0.25}}
			if got, err := tracker.Nearest(t.Context(), []float64{at + 0.25}, 1); err != nil || !slices.Equal(got, want) {
				t.Errorf("Nearest = %v, %v; want %v", got, err, want)
			}
			if got, err := tracker.Within(t.Context(), []float64{at}, 100); err != nil || len(got) != 201 {
				t.Errorf("Within found %d points, want 201 (%v)", len(got), err)
			}
		})
	}
	readers.Wait()
}
