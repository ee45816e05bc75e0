package store

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/metric"
)

func mustAddAlert(t testing.TB, db *DB, a Alert) {
	t.Helper()
	added, err := db.AddAlert(t.Context(), a)
	mustDo(t, err)
	mustEqual(t, "added", added, true)
}

func onRoute(id string, route int, coords ...float64) Point {
	return Point{ID: id, Coords: coords, Data: fmt.Appendf(nil, `{"g":%d}`, route)}
}

var sameRoute = Conditions{Same: []string{"g"}}

func brief(events []Event) (lines []string) {
	for _, e := range events {
		lines = append(lines, strings.Join(strings.Fields(fmt.Sprint(e.Alert, " ", e.Kind, " ", e.A, " ", e.B, " ", e.Frame, " ", e.FieldsA, " ", e.FieldsB)), " "))
	}
	return lines
}

func TestIllegalAlertsAndNotesAreRefused(t *testing.T) {
	db := mustOpenMemory(t, nil)
	for word, a := range map[string]Alert{
		"name":          {},
		"control":       {Name: "a\nb"},
		"UTF-8":         {Name: "\xff"},
		"leaving":       {Name: "a", Within: 2, Leave: 1},
		"NaN":           {Name: "a", Within: math.NaN()},
		"pairs":         {Name: "a", MaxPairs: MaxResults + 1},
		"COL=GAP":       {Name: "a", Conditions: Conditions{Near: []string{"time"}}},
		"0 bytes":       {Name: "a", Conditions: Conditions{Same: []string{""}}},
		"65 conditions": {Name: "a", Conditions: Conditions{Same: slices.Repeat([]string{"g"}, 65)}},
		"dmy":           {Name: "a", Conditions: Conditions{TimeFormat: "soon"}},
	} {
		_, err := db.AddAlert(t.Context(), a)
		mustFail(t, err, ErrInvalid, word)
	}
	mustFail(t, db.SetEventFields(t.Context(), ""), ErrInvalid, "field")
	mustFail(t, db.RemoveAlert(""), ErrNoAlert)
	for word, note := range map[string]func(*Batch){
		"frame":    func(b *Batch) { b.SetFrame(strings.Repeat("x", 1025)) },
		"bookmark": func(b *Batch) { b.SetBookmark(make([]byte, MaxBookmarkBytes+1)) },
	} {
		var b Batch
		note(&b)
		_, err := db.Apply(&b)
		mustFail(t, err, ErrInvalid, word)
	}
	for _, year := range []int{1, 1677, 2263} {
		_, _, err := db.ApplyAt(new(Batch), time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC))
		mustFail(t, err, ErrInvalid, "1678")
	}
	_, err := gather(db.Events(t.Context(), "a", Cursor{}))
	mustFail(t, err, ErrNoAlert)
	mustEqual(t, "commits", mustStats(t, db).Seq, 0)
	mustEqual(t, "attached excerpts", len(db.state.points.excerpts), 0)
}

func TestEventsOutliveTheirAlert(t *testing.T) {
	db := mustOpen(t, tempPath(t), &Options{EventLimit: 4})
	mustAddAlert(t, db, Alert{Name: "near", Within: 5})
	mustDo(t, db.Put(pt("a", 0), pt("b", 1)))
	mustDo(t, db.RemoveAlert("near"))
	events := mustGather(t, db.Events(t.Context(), "near", Cursor{}))
	mustEqual(t, "events", len(events), 1)
	mustEqual(t, "later events", len(mustGather(t, db.Events(t.Context(), "near", events[0].Cursor))), 0)
	for x := range 4 {
		mustDo(t, db.Put(pt("b", float64(2+x))))
	}
	_, err := gather(db.Events(t.Context(), "near", Cursor{}))
	mustFail(t, err, ErrNoAlert)
}

func TestCursorsThatCannotResume(t *testing.T) {
	path := tempPath(t)
	db := mustOpen(t, path, &Options{EventLimit: 4})
	mustAddAlert(t, db, Alert{Name: "near", Within: 5})
	last := func(db *DB, x float64) Cursor {
		mustDo(t, db.Put(pt("a", 0), pt("b", x)))
		events := mustGather(t, db.Events(t.Context(), "", Cursor{}))
		return events[len(events)-1].Cursor
	}
	resume := func(db *DB, after Cursor) error {
		_, err := gather(db.Events(t.Context(), "near", after))
		return err
	}
	shared := last(db, 1)
	mustDo(t, db.Backup(t.Context(), path+"-backup"))
	later := last(db, 9)

	restored := mustOpen(t, path+"-backup", nil)
	mustDo(t, resume(restored, shared))
	mustFail(t, resume(restored, later), ErrAbandoned)
	last(restored, 9) // the same seq and the same events, in another history
	mustFail(t, resume(restored, later), ErrAbandoned)
	mustDo(t, resume(restored, shared))

	last(db, 1)
	last(db, 9)
	mustDo(t, resume(db, later))
	mustFail(t, resume(db, shared), ErrHistoryGone, "last 4")
	mustFail(t, resume(db, last(mustOpenMemory(t, nil), 1)), ErrOtherDatabase)
}

func FuzzCursor(f *testing.F) {
	f.Add(Cursor{1, 2, 3, 4}.String(), 0)
	f.Add(Cursor{math.MaxUint64, 0, math.MaxUint64, 1 << 40}.String(), 30)
	f.Add("nonsense", 1)
	f.Fuzz(func(t *testing.T, text string, at int) {
		var c Cursor
		if err := c.UnmarshalText([]byte(text)); err != nil || text == "" {
			mustEqual(t, "cursor", c.IsZero(), true)
			return
		}
		slipped, _ := c.MarshalText()
		mustEqual(t, "text", string(slipped), text)
		slipped[uint(at)%uint(len(text))] ^= 1
		_, err := ParseCursor(string(slipped))
		mustFail(t, err, ErrInvalid)
	})
}

func TestClockJumpIsRefusedUnlessAllowed(t *testing.T) {
	path, start := tempPath(t), time.Date(2015, 1, 1, 0, 0, 0, 0, time.UTC)
	db := mustOpen(t, path, nil)
	_, _, err := db.ApplyAt(new(Batch), time.Now().AddDate(2, 0, 0))
	mustFail(t, err, ErrClockJump, "366 days")
	var b Batch
	b.Put(Point{ID: "a", Coords: []float64{0}, Expires: start.Add(time.Hour)})
	_, _, err = db.ApplyAt(&b, start)
	mustDo(t, err)
	_, _, err = db.ApplyAt(new(Batch), start.AddDate(2, 0, 0))
	mustFail(t, err, ErrInvalid, "2015-01-01", "2017-01-01")
	mustDo(t, db.Close())

	db = mustOpen(t, path, &Options{MaxClockJump: -1})
	mustEqual(t, "points", db.Len(), 1)
	_, _, err = db.ApplyAt(new(Batch), start.AddDate(2, 0, 0))
	mustDo(t, err)
	mustEqual(t, "points", db.Len(), 0)
}

// The consumer is restarted all the time, and reads from memory and from the file
// while checkpoints move events from one to the other.
func TestWatchEventsGivesEachEventOnce(t *testing.T) {
	db := mustOpenTuned(t, tempPath(t), &Options{Sync: SyncManual}, tuning{checkpointBytes: 30_000})
	mustDo(t, db.Put(pt("a", 0), pt("b", 7))) // Its event is in the history alone.
	feed, err := db.FollowEvents(t.Context())
	mustDo(t, err)
	want := mustGather(t, db.Events(t.Context(), "", Cursor{}))
	var writer sync.WaitGroup
	writer.Go(func() {
		rng := rand.New(rand.NewPCG(1, 1))
		_, err := db.AddAlert(t.Context(), Alert{Name: "near", Within: 10, Leave: 15})
		for i := 0; i < 1500 && err == nil; i++ {
			err = db.Put(pt(fmt.Sprint(rng.IntN(30)), 100*rng.Float64()))
		}
		if err := errors.Join(err, db.Put(pt("last", -1), pt("very last", -1))); err != nil {
			t.Error(err)
		}
	})
	var got []Event
	for after, done := (Cursor{}), false; !done; {
		for e, err := range db.WatchEvents(t.Context(), "", after) {
			mustDo(t, err)
			got, after, done = append(got, e), e.Cursor, e.Kind == EventClosest && e.A == "last"
			if done || len(got)%97 == 0 {
				break
			}
		}
	}
	writer.Wait()
	rest, _, err := feed.Take()
	mustDo(t, err)
	want = append(want, rest...)
	if len(want) < 5000 || !slices.Equal(got, want) {
		t.Errorf("the consumer got %d events, and they are not the %d that were made", len(got), len(want))
	}
}

func TestWatchEventsEndsWithWhatItHasNotSeen(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := mustOpen(t, tempPath(t), &Options{EventLimit: 4})
		mustAddAlert(t, db, Alert{Name: "near", Within: 5})
		watch := func() func() (Event, error, bool) {
			next, stop := iter.Pull2(db.WatchEvents(t.Context(), "near", Cursor{}))
			t.Cleanup(stop)
			return next
		}
		mustDo(t, db.Put(pt("a", 0), pt("b", 1)))
		slow, prompt := watch(), watch()
		_, slowErr, _ := slow()
		mustDo(t, slowErr)
		for i := range 4 {
			_, err, _ := prompt()
			mustDo(t, errors.Join(err, db.Move("b", []float64{float64(9 - 8*(i%2))})))
		}
		mustDo(t, db.Close())
		e, err, _ := prompt()
		mustDo(t, err)
		mustEqual(t, "the last event", brief([]Event{e}), []string{"near enter a b"})
		_, err, _ = prompt()
		mustFail(t, err, ErrClosed)
		_, err, _ = slow()
		mustFail(t, err, ErrHistoryGone)
	})
}

// Writes come between each two steps of adding an alert, and replay has none of them.
func TestAlertIsAddedWhileWritesGoOn(t *testing.T) {
	for seed := range uint64(30) { // Each closes its databases, which a 32-bit program has little room to map.
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { addAlertAmidWrites(t, seed) })
	}
}

func addAlertAmidWrites(t *testing.T, seed uint64) {
	path, rng := tempPath(t), rand.New(rand.NewPCG(seed, 1))
	db, points := mustOpen(t, path, &Options{Sync: SyncManual}), map[string]Point{}
	write := func(n int) {
		for range n {
			p := onRoute(fmt.Sprint(rng.IntN(40)), rng.IntN(2), float64(rng.IntN(100)))
			if rng.IntN(5) == 0 {
				delete(points, p.ID)
				mustDo(t, db.Delete(p.ID))
			} else {
				points[p.ID] = p
				mustDo(t, db.Put(p))
			}
		}
	}
	write(80)
	a := Alert{Name: "near", Within: 4, Leave: 9, Conditions: sameRoute, MaxPairs: []int{22, 1000}[seed%2]}
	ctx := &busyContext{Context: t.Context(), work: func() { write(rng.IntN(12)) }, db: db}
	added, err := db.AddAlert(ctx, a)
	var j oracleJournal
	j.add(a)
	j.commit(j.scene(Event{}, metric.Euclidean, nil, points), nil)
	if err != nil && a.MaxPairs < 1000 {
		mustFail(t, err, ErrInvalid, "limit")
		j = oracleJournal{}
	}
	mustCopyKilled(t, db, path+"-killed")
	for _, db := range []*DB{db, mustOpen(t, path+"-killed", nil)} {
		alerts, _ := db.Alerts()
		mustEqual(t, "alerts", alerts, j.alerts)
		mustEqual(t, "attached excerpts", len(db.state.points.excerpts), len(j.alerts))
		if added {
			mustEqual(t, "events", brief(mustGather(t, db.Events(t.Context(), "near", Cursor{}))), brief(j.events))
		}
		mustDo(t, errors.Join(db.checkpoint(), db.Check(t.Context())))
	}
}

// A busyContext does some work whenever it is asked for its error while the database is not locked.
type busyContext struct {
	context.Context
	work func()
	db   *DB
	mu   sync.Mutex // A join asks from several goroutines.
}

func (c *busyContext) Err() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.db.mu.TryLock() {
		c.db.mu.Unlock()
		c.work()
	}
	return nil
}

// Excerpts span blocks here, which they never do in the model.
func TestConditionsOverManyBlocksNeedNoData(t *testing.T) {
	const n = 3*dbfile.BlockSlots + 2
	path, ctx := tempPath(t), t.Context()
	db := mustOpen(t, path, nil)
	var fleet []Point
	for i := range n { // Each is near the next, and shares its route with one neighbor.
		fleet = append(fleet, onRoute(fmt.Sprint(i), i/2, float64(i)))
	}
	mustDo(t, db.Put(fleet...))
	mustAddAlert(t, db, Alert{Name: "near", Within: 1, Leave: 3, Conditions: sameRoute})
	mustDo(t, errors.Join(db.SetEventFields(ctx, "g"), db.Move("2001", []float64{2002.5}), db.checkpoint()))
	for i := range dbfile.BlockSlots + 2 {
		fleet[i].Coords = nil
		mustDo(t, db.Delete(fleet[i].ID))
	}
	mustDo(t, db.Close())

	db = mustOpen(t, path, nil)
	alerts, err := db.Alerts()
	mustDo(t, err)
	mustEqual(t, "pairs", alerts[0].Pairs, dbfile.BlockSlots)
	known := mustGather(t, db.Events(ctx, "", Cursor{}))
	mustEqual(t, "loaded", db.loaded.Load(), false)
	mustDo(t, errors.Join(db.Check(ctx), db.Delete("2000"), db.Put(onRoute("2502", 1250, 2502))))
	mustEqual(t, "events", brief(mustGather(t, db.Events(ctx, "near", known[len(known)-1].Cursor))), []string{
		`near leave 2000 2001 {"g":1000} {"g":1000}`,
		`near leave 2502 2503 {"g":1250} {"g":1251}`,
		`near enter 2501 2502 {"g":1250} {"g":1250}`,
	})
	mustDo(t, errors.Join(db.RemoveAlert("near"), db.SetEventFields(ctx), db.checkpoint(), db.Check(ctx)))
}

func TestCheckNoticesAnAlertThatIsWrong(t *testing.T) {
	for word, spoil := range map[string]func(*state){
		"stored with 2 pairs": func(s *state) { s.meta.Alerts[0].Pairs++ },
		`point "c"`:           func(s *state) { s.points.excerpts[0].put(2, []byte(`{"g":9}`)) },
		"journal ends":        func(s *state) { s.meta.Journal.Next++ },
	} {
		db := mustOpen(t, tempPath(t), nil)
		mustAddAlert(t, db, Alert{Name: "near", Within: 5, Conditions: sameRoute})
		mustDo(t, db.Put(onRoute("a", 1, 0), onRoute("b", 1, 1), onRoute("c", 2, 2)))
		mustDo(t, errors.Join(db.update(spoil), db.checkpoint()))
		mustFail(t, db.Check(t.Context()), ErrCorrupt, word)
	}
}

// writeAlertFixture makes alerts.cpdb, whose last three commits are only in its log.
func writeAlertFixture(t *testing.T, dir string) {
	db := mustOpen(t, tempPath(t), &Options{EventLimit: 100})
	report := func(second int64, id string, x float64, route string) {
		var b Batch
		b.Put(Point{ID: id, Coords: []float64{x}, Data: fmt.Appendf(nil, `{"route":%s,"at":"%s","knots":%d.5}`,
			route, fixtureTime(second).UTC().Format(time.RFC3339), second)})
		b.SetFrame(fmt.Sprint(second))
		b.SetBookmark([]byte{byte(second)})
		_, _, err := db.ApplyAt(&b, fixtureTime(second))
		mustDo(t, err)
	}
	long := `"` + strings.Repeat("route ", 9) + `"`
	mustAddAlert(t, db, Alert{Name: "bunch", Within: 5, Leave: 8, Conditions: Conditions{Same: []string{"route"}, Near: []string{"at=1min", "knots=30"}}})
	mustDo(t, db.SetEventFields(t.Context(), "knots"))
	report(1, "a", 0, long)
	report(2, "b", 4, long)
	report(3, "b", 7, long)
	mustDo(t, db.checkpoint())
	mustAddAlert(t, db, Alert{Name: "any", Within: 9, Conditions: Conditions{Different: []string{"route"}}})
	report(4, "c", 15, "7.0")
	report(5, "b", 7, "7")
	mustCopyKilled(t, db, filepath.Join(dir, "alerts.cpdb"))
}

func TestStoredAlertsStillOpen(t *testing.T) {
	today := *fixtureDir
	if today == "" {
		today = t.TempDir()
	}
	writeAlertFixture(t, today)
	for _, dir := range []string{today, "../testdata/format2"} {
		copied := t.TempDir()
		mustDo(t, os.CopyFS(copied, os.DirFS(dir)))
		db := mustOpen(t, filepath.Join(copied, "alerts.cpdb"), &Options{ReadOnly: true})
		mustDo(t, db.Check(t.Context()))
		mustEqual(t, "events", brief(mustGather(t, db.Events(t.Context(), "", Cursor{}))), []string{
			`bunch enter a b 2 {"knots":1.5} {"knots":2.5}`,
			`closest a b 2 {"knots":1.5} {"knots":2.5}`,
			`closest a b 3 {"knots":1.5} {"knots":3.5}`,
			`any enter b c 4 {"knots":3.5} {"knots":4.5}`,
			`any leave b c 5 {"knots":5.5} {"knots":4.5}`,
			`any enter a b 5 {"knots":1.5} {"knots":5.5}`,
			`bunch leave a b 5 {"knots":1.5} {"knots":5.5}`,
		})
		bookmark, err := db.Bookmark()
		mustDo(t, err)
		now, isData := db.Clock()
		mustEqual(t, "the rest", fmt.Sprint(string(bookmark), now, isData, mustStats(t, db).EventLimit), fmt.Sprint("\x05", fixtureTime(5), true, 100))
	}
}
