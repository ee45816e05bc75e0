package store

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"testing"

	"github.com/cpdb/cpdb/metric"
)

func TestQueriesRefuseBadArguments(t *testing.T) {
	ctx, at, nan := t.Context(), []float64{0, 0}, math.NaN()
	empty, full := mustOpenMemory(t, nil), mustOpenMemory(t, nil)
	mustDo(t, full.Put(pt("a", 0, 0), pt("b", 1, 1)))
	for _, db := range []*DB{empty, full} {
		errs := map[string]error{
			"PairsWithin": mustStart(db.PairsWithin(ctx, -1)),
			"WatchWithin": mustStart(db.WatchWithin(ctx, nan)),
			"leave":       mustStart(db.WatchWithin(ctx, 2, WithLeaveDistance(1))),
			"leave NaN":   mustStart(db.WatchWithin(ctx, 2, WithLeaveDistance(nan))),
			"backlog":     mustStart(db.WatchWithin(ctx, 2, WithBacklog(0))),
			"Watch":       mustStart(db.Watch(ctx, 2)),
		}
		_, _, errs["CloserThan"] = db.CloserThan(nan)
		_, errs["KClosest"] = db.KClosest(ctx, -1)
		_, errs["CountWithin"] = db.CountWithin(ctx, nan)
		_, errs["Groups"] = db.Groups(ctx, -1)
		_, errs["Nearest k"] = db.Nearest(ctx, at, -1)
		_, errs["Nearest nowhere"] = db.Nearest(ctx, nil, 1)
		_, errs["Nearest NaN"] = db.Nearest(ctx, []float64{0, nan}, 1)
		_, errs["Within"] = db.Within(ctx, at, -1)
		_, errs["InBox inside out"] = db.InBox(ctx, []float64{1, 1}, at)
		_, errs["InBox uneven"] = db.InBox(ctx, at, []float64{1})
		if db == full {
			_, errs["Within 3-D"] = db.Within(ctx, []float64{0, 0, 0}, 1)
		}
		for name, err := range errs {
			if !errors.Is(err, ErrInvalid) {
				t.Errorf("%s on %d points: %v", name, db.Len(), err)
			}
		}
	}
}

func TestQueriesHeedTheContext(t *testing.T) {
	db := mustOpen(t, mustCreate(t, nil, pt("a", 0), pt("b", 1)), nil)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	errs := mustTryQueries(ctx, t, db)
	errs["Compact"] = db.Compact(ctx)
	for name, err := range errs {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestLoopMayEndTogetherWithItsContext(t *testing.T) {
	db := mustOpenMemory(t, nil)
	mustDo(t, db.Put(pt("a", 0), pt("b", 2)))
	mustDo(t, db.Put(pt("c", 1)))
	cancelAndBreak(t, func(ctx context.Context) iter.Seq2[Pair, error] { return db.PairsWithin(ctx, 9) })
	cancelAndBreak(t, db.All)
	for _, events := range []func(context.Context) iter.Seq2[Event, error]{
		func(ctx context.Context) iter.Seq2[Event, error] { return db.History(ctx, 0) },
		func(ctx context.Context) iter.Seq2[Event, error] { return db.Watch(ctx, 0) },
		func(ctx context.Context) iter.Seq2[Event, error] { return db.WatchWithin(ctx, 9) },
		func(ctx context.Context) iter.Seq2[Event, error] { return db.Events(ctx, "", Cursor{}) },
		func(ctx context.Context) iter.Seq2[Event, error] { return db.WatchEvents(ctx, "", Cursor{}) },
	} {
		cancelAndBreak(t, events)
	}
}

func cancelAndBreak[T any](t *testing.T, begin func(context.Context) iter.Seq2[T, error]) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var errs []error
	begin(ctx)(func(_ T, err error) bool {
		errs = append(errs, err)
		cancel()
		return false
	})
	mustEqual(t, "what was yielded", errs, []error{nil})
}

func TestResultPastTheLimitIsRefused(t *testing.T) {
	db := mustOpenMemory(t, nil)
	var crowd []Point
	for i := range 5000 {
		crowd = append(crowd, pt(fmt.Sprint(i), 0))
	}
	mustDo(t, db.Put(crowd...))
	_, err := db.KClosest(t.Context(), math.MaxInt)
	mustFail(t, err, ErrInvalid)
	mustFail(t, mustStart(db.WatchWithin(t.Context(), 0)), ErrInvalid, "smaller")
	mustEqual(t, "feeds", countFeeds(db), 0)
}

func TestInBoxCrossesTheDateLine(t *testing.T) {
	db := mustOpenMemory(t, &Options{Metric: metric.Geo})
	mustDo(t, db.Put(pt("fiji", 178, -18), pt("samoa", -172, -14), pt("tonga", 185, -21), pt("peru", -75, -15)))
	ids, err := db.InBox(t.Context(), []float64{170, -25}, []float64{-170, -10})
	mustDo(t, err)
	mustEqual(t, "InBox", ids, []string{"fiji", "samoa", "tonga"})
}

// Each loop rewrites the whole database from inside, and must not notice.
func TestIteratorsSeeOneCommit(t *testing.T) {
	const n = 300
	generation := func(g int) (points []Point) {
		for i := range n {
			points = append(points, Point{ID: fmt.Sprintf("%03d", i), Coords: []float64{float64(g * i)}, Data: fmt.Append(nil, g, i)})
		}
		return points
	}
	for _, db := range []*DB{mustOpen(t, tempPath(t), nil), mustOpenMemory(t, nil)} {
		mustDo(t, errors.Join(db.Put(generation(1)...), db.checkpoint()))
		var seen []Point
		for p, err := range db.All(t.Context()) {
			mustDo(t, err)
			seen = append(seen, p)
			if len(seen)%100 == 1 {
				mustDo(t, errors.Join(db.Put(generation(2)...), db.Compact(t.Context()), db.Check(t.Context())))
			}
		}
		if !slices.EqualFunc(oracleByID(seen), generation(1), samePoint) {
			t.Errorf("All saw %v", seen)
		}
		mustEqual(t, "payloads kept for the iterator", len(db.state.payloads.garbage), n)
		mustDo(t, db.checkpoint())
		mustEqual(t, "payloads kept after it", len(db.state.payloads.garbage), 0)

		pairs := 0
		for pair, err := range db.PairsWithin(t.Context(), 2) {
			mustDo(t, errors.Join(err, db.Delete(pair.A, pair.B)))
			pairs++
		}
		mustEqual(t, "pairs", pairs, n-1)
	}
}

func TestPayloadsKeptForAnIteratorGoAfterAKill(t *testing.T) {
	db, killed := mustOpen(t, tempPath(t), nil), tempPath(t)
	mustDo(t, db.Put(Point{ID: "a", Coords: []float64{0}, Data: []byte("old")}))
	for _, err := range db.All(t.Context()) {
		mustDo(t, errors.Join(err, db.Delete("a"), db.checkpoint()))
		mustEqual(t, "stored garbage", len(db.file.Meta().Pinned), 1)
		mustCopyKilled(t, db, killed)
	}
	db = mustOpen(t, killed, nil)
	mustEqual(t, "stored garbage", len(db.file.Meta().Pinned), 0)
	mustDo(t, db.Check(t.Context()))
}
