package store

import (
	"errors"
	"testing"
	"time"

	"github.com/cpdb/cpdb/internal/dbfile"
)

// FuzzLoggedCommit replays any record, as if its checksum were good, on a database
// with an alert. It must be refused, or leave every alert with its true pairs.
func FuzzLoggedCommit(f *testing.F) {
	var b Batch
	b.Put(Point{ID: "d", Coords: []float64{1, 1}, Data: []byte(`{"g":1,"h":2}`)})
	b.Move("b", []float64{2.5, 0})
	b.Delete("a")
	for _, notes := range []dbfile.Notes{
		{}, {OwnTime: true, HasBookmark: true, Bookmark: "here", Frame: "7"},
		{Change: &dbfile.Change{Add: &dbfile.Alert{Name: "far", Within: 5, Leave: 6, MaxPairs: 9, Near: []string{"h=1"}}}},
		{Change: &dbfile.Change{Remove: "near"}}, {Change: &dbfile.Change{Fields: []string{"g"}}},
	} {
		f.Add(dbfile.AppendHead(nil, 5, &notes))
		f.Add(append(dbfile.AppendHead(nil, 5, &notes), b.writes...))
	}
	f.Fuzz(func(t *testing.T, record []byte) {
		// With a clock of its own, no goroutine expires points. None does during recovery either.
		db, err := openMemory(&Options{}, tuning{now: time.Now})
		mustCloseLater(t, db, err)
		_, err = db.AddAlert(t.Context(), Alert{Name: "near", Within: 2, Leave: 3, Conditions: Conditions{Same: []string{"g"}}})
		mustDo(t, err)
		for i, id := range []string{"a", "b", "c"} {
			mustDo(t, db.Put(Point{ID: id, Coords: []float64{float64(i * i), 0}, Data: []byte(`{"g":1,"h":1}`)}))
		}
		s := &db.state
		at, notes, writes, err := dbfile.SplitCommit(record)
		if err == nil {
			err = db.replayCommit(&commit{seq: s.meta.Seq + 1, time: at, notes: notes, writes: writes})
		}
		if !errors.Is(err, ErrCorrupt) && !errors.Is(err, ErrVersion) {
			mustDo(t, err)
		}
		for _, a := range s.alerts.running {
			if a != nil {
				mustDo(t, a.watch.Verify(t.Context(), s.points.set))
			}
		}
	})
}
