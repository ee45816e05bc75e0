package store

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"
)

func mustLast(p Point, ttl time.Duration) Point {
	p.Expires = time.Now().Add(ttl)
	return p
}

func TestExpiryNeedsNoWrites(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := mustOpen(t, tempPath(t), nil)
		mustDo(t, db.Put(pt("depot", 0), mustLast(pt("van", 1), time.Hour)))
		synctest.Wait()
		mustDo(t, db.Put(mustLast(pt("bike", 3), 300*time.Millisecond))) // sooner than the timer is set for
		near := mustListen(db.WatchWithin(t.Context(), 2))
		time.Sleep(299 * time.Millisecond)
		near.expect(t, nil, "2 enter {depot van 1}", "2 enter {bike van 2}")
		time.Sleep(time.Millisecond)
		near.expect(t, nil, "3 leave {bike van 2}")

		mustDo(t, db.Put(mustLast(pt("van", 1), 2*time.Hour)))
		time.Sleep(2*time.Hour - time.Second)
		near.expect(t, nil)
		time.Sleep(time.Second)
		near.expect(t, nil, "5 leave {depot van 1}")

		mustDo(t, db.Put(mustLast(pt("van", 1), time.Second), pt("van", 1)))
		time.Sleep(time.Minute)
		near.expect(t, nil, "6 enter {depot van 1}")
	})
}

func TestExpiryWhileClosed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		path := mustCreate(t, nil, pt("a", 0), mustLast(pt("b", 1), time.Second), mustLast(pt("c", 5), time.Minute), pt("d", 20))
		time.Sleep(time.Second)
		before := mustReadDir(t, path)
		reader := mustOpen(t, path, &Options{ReadOnly: true})
		mustEqual(t, "Closest", mustStats(t, reader).Closest, Pair{A: "a", B: "c", Distance: 5})
		time.Sleep(time.Minute)
		synctest.Wait()
		mustHold(t, reader, []Point{pt("a", 0), pt("d", 20)})
		mustEqual(t, "Seq", mustStats(t, reader).Seq, 1)
		mustDo(t, reader.Check(t.Context()))
		mustDo(t, reader.Close())
		mustEqual(t, "files", mustReadDir(t, path), before)

		writer := mustOpen(t, path, nil)
		mustEqual(t, "Len", writer.Len(), 2)
		mustListen(writer.Watch(t.Context(), 0)).expect(t, nil, "1 closest {a b 1}", "2 closest {a d 20}")
	})
}

func TestExpiredPointIsNotInTheWay(t *testing.T) {
	var clock stepClock
	db := mustOpenTuned(t, tempPath(t), nil, tuning{now: clock.now})
	mustDo(t, db.Put(
		Point{ID: "a", Coords: []float64{0}, Expires: clock.now().Add(time.Second)},
		Point{ID: "ancient", Coords: []float64{0}, Expires: time.Date(1066, 1, 1, 0, 0, 0, 0, time.UTC)},
		Point{ID: "epoch", Coords: []float64{0}, Expires: time.Unix(0, 0)},
	))
	mustEqual(t, "Len", db.Len(), 1)
	clock.tick()
	_, ok, err := db.PutIfClear(pt("b", 0), 1)
	mustDo(t, err)
	mustEqual(t, "clear", ok, true)
	mustHold(t, db, []Point{pt("b", 0)})
}

func TestReadersBackupKeepsTheEventOfAnExpiry(t *testing.T) {
	var clock stepClock
	tune := tuning{now: clock.now}
	closed, killed := tempPath(t), tempPath(t)
	db := mustOpenTuned(t, closed, nil, tune)
	mustDo(t, db.Put(pt("a", 0), Point{ID: "b", Coords: []float64{1}, Data: []byte("x"), Expires: clock.now().Add(time.Second)}))
	mustCopyKilled(t, db, killed)
	mustDo(t, db.Close())
	clock.tick()

	for _, path := range []string{closed, killed} {
		reader := mustOpenTuned(t, path, &Options{ReadOnly: true}, tune)
		mustEqual(t, "points", reader.Len(), 1)
		mustDo(t, reader.Backup(t.Context(), path+".copy"))
		restored := mustOpenTuned(t, path+".copy", nil, tune)
		mustEqual(t, "events", mustGather(t, restored.History(t.Context(), 1)), []Event{{Seq: 2, Time: clock.now(), Kind: EventClosest}})
		mustDo(t, restored.Check(t.Context()))
	}
}

func TestAllKeepsTheExpiryAndDataOfItsCommit(t *testing.T) {
	db, crowd := mustOpenMemory(t, nil), newCrowd(200, 1)
	for round := range int64(3) {
		for i := range crowd {
			crowd[i].Expires, crowd[i].Data = time.Unix(1<<32+round+int64(i), 0), []byte{byte(round), byte(i)}
		}
		mustDo(t, db.Put(crowd...))
		var got []Point
		for p, err := range db.All(t.Context()) {
			mustDo(t, errors.Join(err, db.Put(pt(crowd[len(crowd)-1-len(got)].ID, 0, 0))))
			got = append(got, p)
		}
		mustEqual(t, "points", got, crowd)
	}
}
