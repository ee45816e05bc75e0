package ask

import (
	"context"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/store"
)

func TestFollowingWritesEachEventAsItComes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		succeed := func(err error) {
			t.Helper()
			if err != nil {
				t.Fatal(err)
			}
		}
		db, err := store.OpenMemory(nil)
		succeed(err)
		_, err = db.AddAlert(t.Context(), store.Alert{Name: "near", Within: 5})
		succeed(err)
		succeed(db.Put(store.Point{ID: "a", Coords: []float64{0}}))
		succeed(db.Put(store.Point{ID: "b", Coords: []float64{1}}))

		ctx, stop := context.WithCancel(t.Context())
		var out strings.Builder
		answered := make(chan error)
		go func() {
			answered <- (&Events{Alert: "near", Follow: true}).Answer(ctx, &Source{DB: db}, &Reply{Out: &out, Format: output.JSON})
		}()
		for i, x := range []float64{9, 2, 9} {
			synctest.Wait()
			if got := strings.Count(out.String(), `"seq"`); got != i+1 {
				t.Errorf("%d events are out, want %d", got, i+1)
			}
			succeed(db.Put(store.Point{ID: "b", Coords: []float64{x}}))
		}
		stop()
		succeed(<-answered)
		if !strings.HasSuffix(out.String(), "]\n") {
			t.Errorf("the list is not closed: %s", &out)
		}
		succeed(db.Close())
	})
}
