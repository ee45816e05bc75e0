package view

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/internal/proptest"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

func must(t rapid.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t rapid.TB, m metric.Metric, points ...store.Point) *store.DB {
	db, err := store.OpenMemory(&store.Options{Metric: m})
	must(t, err)
	must(t, db.Put(points...))
	return db
}

func sceneOf(t rapid.TB, db *store.DB) *live.Scene {
	scene, err := live.SceneOf(db)
	must(t, err)
	return scene
}

func look(t rapid.TB, db *store.DB, req Request, limits Limits) *View {
	v, err := Of(context.Background(), sceneOf(t, db), req, limits)
	must(t, err)
	return v
}

// everything is a request for all the points, and no pairs within a distance.
var everything = Request{Axes: [2]int{0, 1}, Columns: 4, Rows: 2, Within: -1}

func drawPoints(t *rapid.T, m metric.Metric, dim, n int) []store.Point {
	family := rapid.SampledFrom(pointgen.Families).Draw(t, "family")
	coords := family.For(m, rapid.Uint64().Draw(t, "seed"), n, dim)
	points := make([]store.Point, n)
	for i := range points {
		data := fmt.Appendf(nil, `{"team":%d}`, i%2)
		points[i] = store.Point{ID: fmt.Sprint(n - i), Coords: coords[i*dim : (i+1)*dim], Data: data}
	}
	return points
}

func placeOf(p store.Point, axes [2]int) Place {
	if len(p.Coords) == 1 {
		return Place{p.Coords[0], 0}
	}
	return Place{p.Coords[axes[0]], p.Coords[axes[1]]}
}

// allPairs returns every pair in order.
func allPairs(m metric.Metric, points []store.Point, axes [2]int) (pairs []Pair) {
	for _, a := range points {
		for _, b := range points {
			if a.ID < b.ID {
				pairs = append(pairs, Pair{Point{a.ID, placeOf(a, axes)}, Point{b.ID, placeOf(b, axes)}, m.Distance(a.Coords, b.Coords)})
			}
		}
	}
	slices.SortFunc(pairs, func(p, q Pair) int {
		return cmp.Or(cmp.Compare(p.Distance, q.Distance), cmp.Compare(p.A.ID, q.A.ID), cmp.Compare(p.B.ID, q.B.ID))
	})
	return pairs
}

// depth returns how far inside an interval x or its best image is, in roundings.
func depth(x, low, high, period float64) float64 {
	rounding := 1e-15*(math.Abs(low)+math.Abs(high)+period) + math.SmallestNonzeroFloat64
	if period == 0 {
		return min(x-low, high-x) / rounding
	}
	fromMiddle := math.Remainder(math.Remainder(x, period)-math.Remainder((low+high)/2, period), period)
	return ((high-low)/2 - math.Abs(fromMiddle)) / rounding
}

func TestViewEqualsBruteForce(t *testing.T) {
	proptest.EachSpace(t, 12, func(t *rapid.T, m metric.Metric, dim int) {
		ctx, n := context.Background(), 40-rapid.IntRange(0, 38).Draw(t, "fewer")
		points := drawPoints(t, m, dim, n)
		db := open(t, m, points...)
		defer func() { must(t, db.Close()) }()
		req := everything
		if dim > 1 {
			req.Axes = [2]int(rapid.Permutation([]int{0, 1, dim - 1}[:min(dim, 3)]).Draw(t, "axes"))
		}
		pairs := allPairs(m, points, req.Axes)
		distance := func(name string) float64 { return pairs[rapid.IntRange(0, len(pairs)-1).Draw(t, name)].Distance }

		// Some points move once the alerts are there, which leaves pairs lingering.
		within := distance("alert")
		for _, a := range []store.Alert{
			{Name: "plain", Within: within, Leave: max(within, distance("leave"))},
			{Name: "team", Within: within, Leave: 2 * within, Conditions: store.Conditions{Same: []string{"team"}}},
		} {
			_, err := db.AddAlert(ctx, a)
			must(t, err)
		}
		for i := range n / 3 {
			points[i].Coords, points[n-1-i].Coords = points[n-1-i].Coords, points[i].Coords
		}
		must(t, db.Put(points...))
		pairs = allPairs(m, points, req.Axes)
		entered := map[[3]string]bool{}
		for e, err := range db.Events(ctx, "", store.Cursor{}) {
			must(t, err)
			entered[[3]string{e.Alert, e.A, e.B}] = e.Kind == store.EventEnter
		}

		req.Within = distance("within")
		if rapid.IntRange(0, 4).Draw(t, "boxed") < 4 {
			a, b := placeOf(rapid.SampledFrom(points).Draw(t, "a"), req.Axes), placeOf(rapid.SampledFrom(points).Draw(t, "b"), req.Axes)
			req.Box = &Box{Place{min(a[0], b[0]), min(a[1], b[1])}, Place{max(a[0], b[0]), max(a[1], b[1])}}
		}
		limit := rapid.SampledFrom([]int{1000, 5, 1}).Draw(t, "limit")
		v := look(t, db, req, Limits{Points: n, Pairs: limit, AlertPairs: 2 * limit})

		shown := func(p Point) bool { return slices.Contains(v.Points, p) }
		for _, p := range points {
			at, least := placeOf(p, req.Axes), math.Inf(1)
			for side, axis := range req.Axes[:min(dim, 2)] {
				box := cmp.Or(req.Box, &v.Box)
				least = min(least, depth(at[side], box.Low[side], box.High[side], periodOf(m, axis)))
			}
			if isShown := shown(Point{p.ID, at}); isShown && least < -1 || !isShown && (least > 1 || req.Box == nil) {
				t.Fatalf("%v is %v roundings inside %v, and shown is %v", at, least, v.Box, isShown)
			}
		}
		check := func(name string, got Pairs, keep func(Pair) bool) {
			want := slices.DeleteFunc(slices.Clone(pairs), func(p Pair) bool { return !keep(p) || !shown(p.A) && !shown(p.B) })
			if !slices.Equal(got.List, want[:min(len(want), limit)]) || got.More != (len(want) > limit) {
				t.Fatalf("%s: got %v, want the first %d of %v", name, got, limit, want)
			}
		}
		check("within", v.Within, func(p Pair) bool { return p.Distance <= req.Within })
		for i, name := range []string{"plain", "team"} {
			check(name, v.Alerts[i].Pairs, func(p Pair) bool { return entered[[3]string{name, p.A.ID, p.B.ID}] })
		}
		if *v.Closest != pairs[0] {
			t.Fatalf("the closest pair is %v, want %v", *v.Closest, pairs[0])
		}
	})
}

func at(id string, coords ...float64) store.Point { return store.Point{ID: id, Coords: coords} }

func TestDensityAcrossTheDateLine(t *testing.T) {
	db := open(t, metric.Geo, at("a", 170, -10), at("b", 176, -1), at("c", 179, -9), at("d", -179, 5), at("e", 181, 5), at("f", -170, 10))
	defer func() { must(t, db.Close()) }()
	v := look(t, db, everything, Limits{Points: 5})
	if want := (Box{Place{170, -10}, Place{190, 10}}); v.Box != want {
		t.Errorf("the box is %v, want %v", v.Box, want)
	}
	if want := []int32{1, 2, 0, 0, 0, 0, 2, 1}; len(v.Points) > 0 || !slices.Equal(v.Density.Counts, want) {
		t.Errorf("got %v and %v, want only the counts %v", v.Points, v.Density, want)
	}
	req := everything
	req.Box = &Box{Place{-545, -8}, Place{-525, 8}} // two turns west of 175 to 195
	if got, want := look(t, db, req, Limits{}).Density.Counts, []int32{1, 0, 0, 0, 0, 2, 0, 0}; !slices.Equal(got, want) {
		t.Errorf("the counts are %v, want %v", got, want)
	}
}

func TestNoPointAndOne(t *testing.T) {
	for _, m := range []metric.Metric{metric.Euclidean, metric.Geo} {
		db, req := open(t, m), everything
		req.Within = 1
		if v := look(t, db, req, ScreenLimits); v.Total != 0 || v.Closest != nil || v.Box != (Box{}) || v.Metric != m.String() {
			t.Errorf("an empty database gives %+v", v)
		}
		must(t, db.Put(at("only", 3, 4)))
		if v := look(t, db, req, ScreenLimits); !slices.Equal(v.Points, []Point{{"only", Place{3, 4}}}) || v.Closest != nil {
			t.Errorf("one point gives %+v", v)
		}
		must(t, db.Close())
		if _, err := live.SceneOf(db); !errors.Is(err, store.ErrClosed) {
			t.Errorf("a closed database gives %v", err)
		}
	}
}

func TestBadRequests(t *testing.T) {
	db := open(t, metric.Euclidean, at("a", 1, 2))
	defer func() { must(t, db.Close()) }()
	for name, spoil := range map[string]func(*Request){
		"no bins":       func(r *Request) { r.Rows = 0 },
		"too many bins": func(r *Request) { r.Columns, r.Rows = math.MaxInt, math.MaxInt },
		"no such axis":  func(r *Request) { r.Axes[1] = 2 },
		"one axis":      func(r *Request) { r.Axes[1] = 0 },
		"inside out":    func(r *Request) { r.Box = &Box{Low: Place{0, 1}} },
		"not a number":  func(r *Request) { r.Box = &Box{High: Place{math.NaN(), 1}} },
		"endless":       func(r *Request) { r.Box = &Box{High: Place{1, math.Inf(1)}} },
	} {
		req := everything
		spoil(&req)
		if _, err := Of(t.Context(), sceneOf(t, db), req, ScreenLimits); !errors.Is(err, store.ErrInvalid) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

// Every commit moves all the points to one height, so a view that mixed two would show it.
func TestViewIsOfOneCommitWhileWritesGoOn(t *testing.T) {
	const points, commits = 600, 60
	db := open(t, metric.Euclidean)
	defer func() { must(t, db.Close()) }()
	_, err := db.AddAlert(t.Context(), store.Alert{Name: "near", Within: 1, Leave: 5, Conditions: store.Conditions{Different: []string{"id"}}})
	must(t, err)
	var viewers sync.WaitGroup
	for range 2 {
		viewers.Go(func() {
			for seq := uint64(0); seq < commits && !t.Failed(); {
				scene, err := live.SceneOf(db)
				if err != nil {
					t.Error(err)
					return
				}
				v, err := Of(t.Context(), scene, everything, ScreenLimits)
				if err != nil || len(v.Alerts[0].List) != v.Alerts[0].Total ||
					slices.ContainsFunc(v.Points, func(p Point) bool { return p.At[1] != float64(v.Seq) }) {
					t.Errorf("the view of commit %d is not whole: %v", scene.Seq, err)
				}
				seq = scene.Seq
			}
		})
	}
	for seq := 2; seq <= commits; seq++ {
		var batch store.Batch
		for i := range points {
			batch.Put(at(fmt.Sprint(i), float64(i*(1+seq%3)), float64(seq)))
		}
		_, err := db.Apply(&batch)
		must(t, err)
	}
	viewers.Wait()
	scene := sceneOf(t, db)
	if sceneOf(t, db) != scene {
		t.Error("one commit was copied twice")
	}
}

func TestRecentEventsFollowTheCursor(t *testing.T) {
	db := open(t, metric.Euclidean)
	defer func() { must(t, db.Close()) }()
	for i := range 250 {
		cursor, err := store.ParseCursor(sceneOf(t, db).Recent)
		must(t, err)
		count := 0
		for _, err := range db.Events(t.Context(), "", cursor) {
			must(t, err)
			count++
		}
		if want := min(i, 200); count != want {
			t.Fatalf("%d of %d events follow the cursor, want %d", count, i, want)
		}
		must(t, db.Put(at("a", 0), at("b", float64(i))))
	}
}

func TestSearchEqualsBruteForce(t *testing.T) {
	proptest.Check(t, 100, func(t *rapid.T) {
		ids := rapid.SliceOfDistinct(rapid.StringMatching(`[abAÉé]{1,4}`), rapid.ID).Draw(t, "ids")
		text, limit := rapid.StringMatching(`[abAé]{0,2}`).Draw(t, "text"), rapid.IntRange(1, 6).Draw(t, "limit")
		db := open(t, metric.Euclidean)
		defer func() { must(t, db.Close()) }()
		for _, id := range ids {
			must(t, db.Put(at(id, 0)))
		}
		slices.SortFunc(ids, func(a, b string) int { return cmp.Or(len(a)-len(b), cmp.Compare(a, b)) })
		var want []string
		for _, fits := range []func(id string) bool{
			func(id string) bool { return id == text },
			func(id string) bool { return strings.HasPrefix(strings.ToLower(id), strings.ToLower(text)) },
			func(id string) bool { return strings.Contains(strings.ToLower(id), strings.ToLower(text)) },
		} {
			for _, id := range ids {
				if fits(id) && !slices.Contains(want, id) && len(want) < limit {
					want = append(want, id)
				}
			}
		}
		got, err := Search(context.Background(), sceneOf(t, db), text, limit)
		if err != nil || !slices.Equal(got, want) {
			t.Fatalf("got %q, %v; want %q", got, err, want)
		}
	})
}
