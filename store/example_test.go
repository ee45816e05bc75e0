package store_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"time"

	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// scratchDir makes a directory, and returns it with a function that removes it.
func scratchDir() (string, func()) {
	dir, err := os.MkdirTemp("", "cpdb")
	check(err)
	return dir, func() { check(os.RemoveAll(dir)) }
}

// robots returns a database of four points, and a function that closes it.
func robots() (*store.DB, func()) {
	db, err := store.OpenMemory(nil)
	check(err)
	check(db.Put(
		store.Point{ID: "a", Coords: []float64{0, 0}},
		store.Point{ID: "b", Coords: []float64{3, 4}},
		store.Point{ID: "c", Coords: []float64{3, 6}},
		store.Point{ID: "d", Coords: []float64{20, 20}},
	))
	return db, func() { check(db.Close()) }
}

func Example() {
	dir, remove := scratchDir()
	defer remove()
	db, err := store.Open(filepath.Join(dir, "cities.cpdb"), &store.Options{Metric: metric.Geo})
	check(err)
	check(db.Put(
		store.Point{ID: "Vienna", Coords: []float64{16.37, 48.21}},
		store.Point{ID: "Bratislava", Coords: []float64{17.11, 48.15}},
		store.Point{ID: "Budapest", Coords: []float64{19.04, 47.50}},
	))
	pair, err := db.Closest()
	check(err)
	fmt.Printf("%s and %s, %.0f km apart\n", pair.A, pair.B, pair.Distance/1000)
	check(db.Close())
	// Output: Bratislava and Vienna, 55 km apart
}

// A monitor that remembers the last seq it handled misses nothing while it is
// down, and handles nothing twice.
func Example_fleetMonitor() {
	dir, remove := scratchDir()
	defer remove()
	path := filepath.Join(dir, "fleet.cpdb")

	var handled uint64 // A real monitor saves this together with what it did.
	monitor := func(db *store.DB, events int) {
		for e, err := range db.Watch(context.Background(), handled) {
			check(err)
			fmt.Printf("seq %d: %s and %s are %g m apart\n", e.Seq, e.A, e.B, e.Distance)
			handled = e.Seq
			events--
			if events == 0 {
				return
			}
		}
	}
	report := func(db *store.DB, van string, x float64) {
		check(db.Put(store.Point{ID: van, Coords: []float64{x, 0}, Expires: time.Now().Add(time.Hour)}))
	}

	db, err := store.Open(path, nil)
	check(err)
	report(db, "van-1", 0)
	report(db, "van-2", 500)
	monitor(db, 1)
	report(db, "van-2", 40) // The monitor is down, and does not see this.
	check(db.Close())

	fmt.Println("restart")
	db, err = store.Open(path, nil)
	check(err)
	report(db, "van-3", 45)
	monitor(db, 2)
	check(db.Close())
	// Output:
	// seq 2: van-1 and van-2 are 500 m apart
	// restart
	// seq 3: van-1 and van-2 are 40 m apart
	// seq 4: van-2 and van-3 are 5 m apart
}

func ExampleDB_Apply() {
	db, done := robots()
	defer done()
	var batch store.Batch
	batch.Delete("c")
	batch.Put(store.Point{ID: "e", Coords: []float64{20, 21}})
	seq, err := db.Apply(&batch)
	check(err)
	pair, err := db.Closest()
	check(err)
	fmt.Println(seq, pair)
	// Output: 2 {d e 1}
}

func ExampleDB_Get() {
	db, done := robots()
	defer done()
	check(db.Put(store.Point{ID: "a", Coords: []float64{1, 1}, Data: []byte("charging")}))
	p, err := db.Get("a")
	check(err)
	fmt.Println(p.Coords, string(p.Data))

	check(db.Delete("a"))
	_, err = db.Get("a")
	fmt.Println(errors.Is(err, store.ErrNotFound))
	// Output:
	// [1 1] charging
	// true
}

func ExampleDB_All() {
	db, done := robots()
	defer done()
	for p, err := range db.All(context.Background()) {
		check(err)
		fmt.Println(p.ID, p.Coords)
	}
	// Unordered output:
	// a [0 0]
	// b [3 4]
	// c [3 6]
	// d [20 20]
}

func ExampleDB_PutIfClear() {
	db, done := robots()
	defer done()
	inTheWay, ok, err := db.PutIfClear(store.Point{ID: "e", Coords: []float64{20, 19}}, 1.5)
	check(err)
	fmt.Println(ok, inTheWay)
	// Output: false {d 1}
}

func ExampleDB_CloserThan() {
	db, done := robots()
	defer done()
	for _, eps := range []float64{2, 2.5} {
		_, ok, err := db.CloserThan(eps)
		check(err)
		fmt.Println(eps, ok)
	}
	// Output:
	// 2 false
	// 2.5 true
}

func ExampleDB_KClosest() {
	db, done := robots()
	defer done()
	pairs, err := db.KClosest(context.Background(), 2)
	check(err)
	fmt.Println(pairs)
	// Output: [{b c 2} {a b 5}]
}

func ExampleDB_PairsWithin() {
	db, done := robots()
	defer done()
	for pair, err := range db.PairsWithin(context.Background(), 5) {
		check(err)
		fmt.Println(pair)
	}
	// Unordered output:
	// {a b 5}
	// {b c 2}
}

func ExampleDB_CountWithin() {
	db, done := robots()
	defer done()
	count, err := db.CountWithin(context.Background(), 7)
	check(err)
	fmt.Println(count)
	// Output: 3
}

func ExampleDB_Groups() {
	db, done := robots()
	defer done()
	groups, err := db.Groups(context.Background(), 5)
	check(err)
	fmt.Println(groups)
	// Output: [[a b c]]
}

func ExampleDB_Nearest() {
	db, done := robots()
	defer done()
	near, err := db.Nearest(context.Background(), []float64{3, 0}, 2)
	check(err)
	fmt.Println(near)
	// Output: [{a 3} {b 4}]
}

func ExampleDB_NearestTo() {
	db, done := robots()
	defer done()
	near, err := db.NearestTo(context.Background(), "b", 2)
	check(err)
	fmt.Println(near)
	// Output: [{c 2} {a 5}]
}

func ExampleDB_Within() {
	db, done := robots()
	defer done()
	near, err := db.Within(context.Background(), []float64{3, 5}, 1)
	check(err)
	fmt.Println(near)
	// Output: [{b 1} {c 1}]
}

func ExampleDB_InBox() {
	db, done := robots()
	defer done()
	ids, err := db.InBox(context.Background(), []float64{0, 0}, []float64{10, 5})
	check(err)
	fmt.Println(ids)
	// Output: [a b]
}

func ExampleDB_History() {
	db, done := robots()
	defer done()
	check(db.Delete("c"))
	for e, err := range db.History(context.Background(), 0) {
		check(err)
		fmt.Println(e.Seq, e.Kind, e.Pair)
	}
	// Output:
	// 1 closest {b c 2}
	// 2 closest {a b 5}
}

func ExampleDB_WatchWithin() {
	db, done := robots()
	defer done()
	for e, err := range db.WatchWithin(context.Background(), 3, store.WithLeaveDistance(4)) {
		check(err)
		fmt.Println(e.Seq, e.Kind, e.Pair)
		if e.Kind == store.EventLeave {
			break
		}
		check(db.Put(store.Point{ID: "c", Coords: []float64{3, 7.5}})) // not yet far enough
		check(db.Put(store.Point{ID: "c", Coords: []float64{3, 9}}))
	}
	// Output:
	// 1 enter {b c 2}
	// 3 leave {b c 5}
}

func ExampleDB_FollowWithin() {
	db, done := robots()
	defer done()
	feed, err := db.FollowWithin(context.Background(), 3)
	check(err)
	defer feed.Close()
	check(db.Put(store.Point{ID: "c", Coords: []float64{20, 21}}))
	events, _, err := feed.Take()
	check(err)
	check(db.Sync()) // Under SyncManual, this makes them safe to report.
	for _, e := range events {
		fmt.Println(e.Seq, e.Kind, e.A, e.B)
	}
	// Output:
	// 1 enter b c
	// 2 leave b c
	// 2 enter c d
	// 2 closest c d
}

func ExampleDB_Backup() {
	db, done := robots()
	defer done()
	dir, remove := scratchDir()
	defer remove()
	path := filepath.Join(dir, "backup.cpdb")
	check(db.Backup(context.Background(), path))

	backup, err := store.Open(path, &store.Options{ReadOnly: true})
	check(err)
	check(backup.Check(context.Background()))
	stats, err := backup.Stats()
	check(err)
	fmt.Println(stats.Points, "points at seq", stats.Seq)
	check(backup.Close())
	// Output: 4 points at seq 1
}

func ExampleDB_AddAlert() {
	ctx := context.Background()
	db, err := store.OpenMemory(nil)
	check(err)
	defer func() { check(db.Close()) }()
	_, err = db.AddAlert(ctx, store.Alert{Name: "bunch", Within: 200, Conditions: store.Conditions{Same: []string{"route"}}})
	check(err)

	report := func(minute int, bus string, at float64, data string) {
		var b store.Batch
		b.Put(store.Point{ID: bus, Coords: []float64{at}, Data: []byte(data)})
		_, _, err := db.ApplyAt(&b, time.Date(2015, 3, 7, 8, minute, 0, 0, time.UTC))
		check(err)
	}
	var handled store.Cursor // A real consumer saves this with whatever it does about an event.
	catchUp := func() {
		for e, err := range db.Events(ctx, "bunch", handled) {
			check(err)
			fmt.Println(e.Time.UTC().Format("2006 15:04"), e.Kind, e.Pair)
			handled = e.Cursor
		}
	}
	report(0, "a", 0, `{"route":7}`)
	report(1, "b", 150, `{"route":7}`)
	report(2, "c", 160, `{"route":12}`)
	catchUp()
	report(3, "b", 155, `{"route":12}`)
	catchUp()
	// Output:
	// 2015 08:01 enter {a b 150}
	// 2015 08:03 leave {a b 155}
	// 2015 08:03 enter {b c 5}
}
