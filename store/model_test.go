package store

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/index"
	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/internal/proptest"
	"github.com/cpdb/cpdb/metric"
)

// TestModel holds every answer and event to brute force, over random histories.
func TestModel(t *testing.T) {
	path := tempPath(t)
	proptest.EachSpace(t, proptest.Cases(4, 10), func(t *rapid.T, m metric.Metric, dim int) {
		dir := filepath.Dir(path)
		mustDo(t, errors.Join(os.RemoveAll(dir), os.Mkdir(dir, 0o700)))
		newMachine(t, path, m, dim).run(t)
	})
}

// A machine runs a database beside an oracle.
type machine struct {
	db      *DB
	path    string // "" in memory
	backup  string
	opts    Options
	tune    tuning
	clock   stepClock
	oracle  oracle
	places  [][]float64
	ids     int
	watches []machineWatch

	fancy     bool      // whether events may get frames and fields
	dataStart time.Time // the first time of its own that a batch has; zero if none will
	dataTime  time.Time // the data's clock, once it runs
	cursors   []Cursor  // by event; zero if it was never seen
}

type machineWatch struct {
	feed   *Feed
	want   *oracleWatch
	stored bool
}

func newMachine(t *rapid.T, path string, m metric.Metric, dim int) *machine {
	mc := &machine{oracle: oracle{metric: m, points: map[string]Point{}}, ids: rapid.SampledFrom([]int{4, 12, 70}).Draw(t, "ids")}
	family := rapid.SampledFrom(pointgen.Families).Draw(t, "family")
	mc.places = slices.Collect(slices.Chunk(family.For(m, rapid.Uint64().Draw(t, "seed"), 100, dim), dim))
	mc.opts = Options{
		Metric:       m,
		Grid:         rapid.SampledFrom([]index.Kind{index.Hashed, index.BTree}).Draw(t, "grid"),
		Sync:         rapid.SampledFrom([]SyncMode{SyncAlways, SyncEverySecond, SyncManual}).Draw(t, "sync"),
		HistoryLimit: rapid.SampledFrom([]int{1, 3, 1000}).Draw(t, "history"),
		EventLimit:   rapid.SampledFrom([]int{1, 7, 300, 100_000}).Draw(t, "events"),
	}
	mc.fancy = rapid.Bool().Draw(t, "fancy")
	mc.dataStart = rapid.SampledFrom([]time.Time{{}, {}, mc.clock.now().Add(-4 * time.Second), time.Unix(-3, 0)}).Draw(t, "dataStart")
	mc.tune = tuning{now: mc.clock.now, checkpointBytes: rapid.SampledFrom([]int64{0, 1, 2000}).Draw(t, "checkpointBytes")}
	mc.backup = path + "-backup"
	var err error
	if rapid.IntRange(0, 5).Draw(t, "memory") == 5 {
		mc.db, err = openMemory(&mc.opts, mc.tune)
	} else {
		mc.path = path
		mc.db, err = open(path, &mc.opts, mc.tune)
	}
	mustDo(t, err)
	return mc
}

func (mc *machine) run(t *rapid.T) {
	defer func() { _ = mc.db.Close() }() // Reopening is what tests Close.
	t.Repeat(map[string]func(*rapid.T){
		"":           mc.checkSummary,
		"put":        func(t *rapid.T) { mc.apply(t, 1) },
		"batch":      func(t *rapid.T) { mc.apply(t, rapid.IntRange(0, 8).Draw(t, "writes")) },
		"load":       func(t *rapid.T) { mc.apply(t, 2*mc.ids) },
		"putIfClear": mc.putIfClear,
		"part":       mc.deleteClosest,
		"move":       mc.move,
		"wait":       mc.wait,
		"watch":      mc.watch,
		"alert":      mc.changeAlert,
		"fields":     mc.setFields,
		"pairs":      mc.checkPairs,
		"places":     mc.checkPlaces,
		"contents":   func(t *rapid.T) { mc.checkContents(t, mc.db) },
		"reopen":     mc.reopen,
		"maintain":   mc.maintain,
	})
	mc.checkContents(t, mc.db)
}

func (mc *machine) drawID(t *rapid.T) string {
	return "p" + strconv.Itoa(rapid.IntRange(0, mc.ids).Draw(t, "id"))
}

func (mc *machine) drawPlace(t *rapid.T) []float64 {
	return rapid.SampledFrom(mc.places).Draw(t, "place")
}

// drawRadius picks a distance that occurs, to land on boundaries.
func (mc *machine) drawRadius(t *rapid.T) float64 {
	if pairs := mc.oracle.pairs; len(pairs) > 0 && rapid.Bool().Draw(t, "near") {
		return pairs[rapid.IntRange(0, min(len(pairs)-1, 40)).Draw(t, "rank")].Distance
	}
	return mc.oracle.metric.Distance(mc.drawPlace(t), mc.drawPlace(t))
}

func (mc *machine) drawPoint(t *rapid.T) Point {
	p := Point{ID: mc.drawID(t), Coords: mc.drawPlace(t)}
	if repeats := rapid.SampledFrom([]int{0, 1, 1, 1, 1, 1, 1, 300}).Draw(t, "data"); repeats > 0 {
		p.Data = oracleData(rapid.IntRange(0, 95).Draw(t, "values"), strings.Repeat(fmt.Sprint(p.ID, "@", mc.oracle.seq), repeats))
	}
	if ttl := rapid.SampledFrom([]time.Duration{0, 0, 0, 0, 1, 2, 5, 9, -1}).Draw(t, "ttl"); ttl != 0 {
		p.Expires = mc.now().Add(ttl * time.Second)
		if p.Expires.UnixNano() == 0 { // It would come back a nanosecond early.
			p.Expires = time.Unix(0, -1)
		}
	}
	return p
}

// committed has the oracle follow a commit, and compares the watchers' events.
func (mc *machine) committed(t *rapid.T, change func()) {
	j := &mc.oracle.journal
	known := len(j.events)
	scene := mc.oracle.commit(mc.now(), change)
	for _, w := range mc.watches {
		stored := slices.DeleteFunc(slices.Clone(j.events[known:]), func(e Event) bool { return e.Alert != "" && !w.stored })
		mc.checkFeed(t, w, w.want.events(scene), stored)
	}
}

func (mc *machine) checkFeed(t *rapid.T, w machineWatch, unstored, stored []Event) {
	got, seq, err := w.feed.Take()
	mustDo(t, err)
	mustEqual(t, "feed's seq", seq, mc.oracle.seq)
	want := slices.Concat(unstored, stored)
	if w.stored && len(got) == len(want) {
		mc.noteCursors(t, len(mc.oracle.journal.events)-len(stored), got[len(unstored):])
		copy(got[len(unstored):], withoutCursors(got[len(unstored):]))
	}
	if !slices.Equal(got, want) {
		t.Fatalf("events:\n got %v\nwant %v", got, want)
	}
}

func (mc *machine) apply(t *rapid.T, n int) {
	var b Batch
	writes := make([]Point, n)
	for i := range writes {
		if rapid.IntRange(0, 4).Draw(t, "delete") == 4 {
			writes[i].ID = mc.drawID(t)
			b.Delete(writes[i].ID)
		} else {
			writes[i] = mc.drawPoint(t)
			b.Put(writes[i])
		}
	}
	seq := mc.applyBatch(t, &b)
	mc.committed(t, func() {
		for _, p := range writes {
			mc.oracle.points[p.ID] = p
			if p.Coords == nil {
				delete(mc.oracle.points, p.ID)
			}
		}
	})
	mustEqual(t, "seq", seq, mc.oracle.seq)
}

func (mc *machine) deleteClosest(t *rapid.T) {
	if id := mc.oracle.closest().B; id != "" {
		mustDo(t, mc.db.Delete(id))
		mc.committed(t, func() { delete(mc.oracle.points, id) })
	}
}

func (mc *machine) move(t *rapid.T) {
	to := mc.drawPoint(t)
	err := mc.db.Move(to.ID, to.Coords)
	if _, ok := mc.oracle.points[to.ID]; !ok {
		mustFail(t, err, ErrNotFound)
		return
	}
	mustDo(t, err)
	mc.committed(t, func() {
		p := mc.oracle.points[to.ID]
		p.Coords = to.Coords
		mc.oracle.points[p.ID] = p
	})
}

func (mc *machine) putIfClear(t *rapid.T) {
	p, eps := mc.drawPoint(t), mc.drawRadius(t)
	inTheWay := mc.oracle.neighbors(p.Coords, eps, p.ID)
	got, ok, err := mc.db.PutIfClear(p, eps)
	mustDo(t, err)
	mustEqual(t, "clear", ok, len(inTheWay) == 0)
	mustEqual(t, "in the way", got, append(inTheWay, Neighbor{})[0])
	if ok {
		mc.committed(t, func() { mc.oracle.points[p.ID] = p })
	}
}

func (mc *machine) wait(t *rapid.T) {
	mc.clock.tick()
	mustDo(t, mc.db.expire())
	mc.followExpiry(t)
}

func (mc *machine) followExpiry(t *rapid.T) {
	if mc.dataTime.IsZero() && slices.ContainsFunc(mc.oracle.all(), func(p Point) bool { return oracleExpired(p, mc.clock.now()) }) {
		mc.committed(t, func() {})
	}
}

func (mc *machine) watch(t *rapid.T) {
	if len(mc.watches) == 2 {
		mc.watches[0].feed.Close()
		mc.watches = mc.watches[1:]
	}
	w := machineWatch{want: &oracleWatch{Alert: mc.drawRule(t)}, stored: rapid.Bool().Draw(t, "stored")}
	if len(mc.watches) > 0 && rapid.Bool().Draw(t, "shared") {
		w.want.Alert = mc.watches[0].want.Alert
	}
	opts := []WatchOption{WithLeaveDistance(w.want.Leave), WithConditions(w.want.Conditions)}
	if w.stored {
		opts = append(opts, WithStoredEvents())
	}
	var err error
	w.feed, err = mc.db.FollowWithin(context.Background(), w.want.Within, opts...)
	mustDo(t, err)
	mc.checkFeed(t, w, w.want.events(mc.oracle.scene(mc.now(), nil)), nil)
	mc.watches = append(mc.watches, w)
}

func (mc *machine) reopen(t *rapid.T) {
	if mc.path == "" {
		t.Skip("in memory")
	}
	if rapid.Bool().Draw(t, "killed") {
		mc.path += "k"
		mustCopyKilled(t, mc.db, mc.path)
	}
	mustDo(t, mc.db.Close())
	mc.watches = nil
	if rapid.Bool().Draw(t, "reader") {
		mc.checkReadOnly(t, mc.path)
	}
	if rapid.Bool().Draw(t, "later") {
		mc.clock.tick()
	}
	db, err := open(mc.path, &Options{Sync: mc.opts.Sync}, mc.tune)
	mustDo(t, err)
	mc.db = db
	mc.followExpiry(t)
}

func (mc *machine) maintain(t *rapid.T) {
	switch rapid.IntRange(0, 2).Draw(t, "task") {
	case 0:
		mustDo(t, mc.db.checkpoint())
	case 1:
		mustDo(t, mc.db.Compact(context.Background()))
	case 2:
		mustDo(t, mc.db.Backup(context.Background(), mc.backup))
		mc.checkReadOnly(t, mc.backup)
		mustDo(t, os.Remove(mc.backup))
	}
}

func (mc *machine) checkReadOnly(t *rapid.T, path string) {
	db, err := open(path, &Options{ReadOnly: true}, mc.tune)
	mustDo(t, err)
	mc.checkHistory(t, db)
	mc.checkEvents(t, db)
	mc.checkContents(t, db)
	mustDo(t, db.Close())
}

func (mc *machine) checkSummary(t *rapid.T) {
	o := &mc.oracle
	closest, err := mc.db.Closest()
	if len(o.pairs) == 0 {
		mustFail(t, err, ErrTooFewPoints)
	}
	mustEqual(t, "Closest", closest, o.closest())
	mustEqual(t, "Len", mc.db.Len(), len(o.points))
	mustEqual(t, "Seq", mustStats(t, mc.db).Seq, o.seq)
	now, isData := mc.db.Clock()
	mustEqual(t, "Clock", fmt.Sprint(now, isData), fmt.Sprint(mc.now(), !mc.dataTime.IsZero()))
	mc.checkHistory(t, mc.db)
}

func (mc *machine) checkHistory(t *rapid.T, db *DB) {
	kept, since := mc.oracle.history, uint64(0)
	if gone := len(kept) - mc.opts.HistoryLimit; gone > 0 {
		kept, since = kept[gone:], kept[gone-1].Seq
		_, err := gather(db.History(context.Background(), since-1))
		mustFail(t, err, ErrHistoryGone)
	}
	mustEqual(t, "HistorySince", mustStats(t, db).HistorySince, since)
	if got := mustGather(t, db.History(context.Background(), since)); !slices.Equal(got, kept) {
		t.Fatalf("History:\n got %v\nwant %v", got, kept)
	}
}

func (mc *machine) checkContents(t *rapid.T, db *DB) {
	mustDo(t, db.Check(context.Background()))
	mustHold(t, db, mc.oracle.all())
	mc.checkEvents(t, db)
	id := mc.drawID(t)
	got, err := db.Get(id)
	if want, ok := mc.oracle.points[id]; !ok {
		mustFail(t, err, ErrNotFound, id)
	} else if err != nil || !samePoint(got, want) {
		t.Fatalf("Get = %v, %v; want %v", got, err, want)
	}
}

// mustHold requires a database to have just the given points, in the order of ids.
func mustHold(t mustT, db *DB, want []Point) {
	t.Helper()
	if got := oracleByID(mustGather(t, db.All(context.Background()))); !slices.EqualFunc(got, want, samePoint) {
		t.Fatalf("All:\n got %.2000s\nwant %.2000s", fmt.Sprint(got), fmt.Sprint(want))
	}
}

func samePoint(a, b Point) bool {
	return a.ID == b.ID && bytes.Equal(a.Data, b.Data) && a.Expires.Equal(b.Expires) &&
		slices.EqualFunc(a.Coords, b.Coords, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
}

func (mc *machine) checkPairs(t *rapid.T) {
	ctx, db, o := context.Background(), mc.db, &mc.oracle
	eps, k := mc.drawRadius(t), rapid.IntRange(0, 30).Draw(t, "k")
	closest, err := db.KClosest(ctx, k)
	mustDo(t, err)
	mustEqual(t, "KClosest", closest, o.pairs[:min(k, len(o.pairs))])
	mustEqual(t, "PairsWithin", oracleSort(mustGather(t, db.PairsWithin(ctx, eps))), o.within(eps))
	count, err := db.CountWithin(ctx, eps)
	mustDo(t, err)
	mustEqual(t, "CountWithin", int(count), len(o.within(eps)))
	groups, err := db.Groups(ctx, eps)
	mustDo(t, err)
	mustEqual(t, "Groups", groups, o.groups(eps))
	pair, ok, err := db.CloserThan(eps)
	mustDo(t, err)
	mustEqual(t, "CloserThan", ok, len(o.pairs) > 0 && o.closest().Distance < eps)
	if ok {
		mustEqual(t, "CloserThan's pair", pair, o.closest())
	}
}

func (mc *machine) checkPlaces(t *rapid.T) {
	ctx, db, o := context.Background(), mc.db, &mc.oracle
	at, radius, k := mc.drawPlace(t), mc.drawRadius(t), rapid.IntRange(0, 8).Draw(t, "k")
	first := func(all []Neighbor) []Neighbor { return all[:min(k, len(all))] }
	got, err := db.Nearest(ctx, at, k)
	mustDo(t, err)
	mustEqual(t, "Nearest", got, first(o.neighbors(at, math.Inf(1), "")))
	got, err = db.Within(ctx, at, radius)
	mustDo(t, err)
	mustEqual(t, "Within", got, o.neighbors(at, radius, ""))

	id := mc.drawID(t)
	got, err = db.NearestTo(ctx, id, k)
	if p, ok := o.points[id]; ok {
		mustDo(t, err)
		mustEqual(t, "NearestTo", got, first(o.neighbors(p.Coords, math.Inf(1), id)))
	} else {
		mustFail(t, err, ErrNotFound)
	}
	if _, flat := o.metric.Exponent(); flat { // Boxes that wrap have tests of their own.
		mc.checkBox(t, at, mc.drawPlace(t))
	}
}

func (mc *machine) checkBox(t *rapid.T, a, b []float64) {
	lo, hi := slices.Clone(a), slices.Clone(b)
	inside := mc.oracle.all()
	for axis := range lo {
		lo[axis], hi[axis] = min(a[axis], b[axis]), max(a[axis], b[axis])
		inside = slices.DeleteFunc(inside, func(p Point) bool { return p.Coords[axis] < lo[axis] || p.Coords[axis] > hi[axis] })
	}
	var want []string
	for _, p := range inside {
		want = append(want, p.ID)
	}
	got, err := mc.db.InBox(context.Background(), lo, hi)
	mustDo(t, err)
	mustEqual(t, "InBox", got, want)
}
