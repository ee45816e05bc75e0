package store

import (
	"errors"
	"reflect"
	"testing"
	"time"

	"github.com/cpdb/cpdb/internal/dbfile"
)

func TestBatchSurvivesMarshalling(t *testing.T) {
	var b, back Batch
	b.Put(Point{ID: "\xff", Coords: []float64{1, 2}, Data: []byte("x"), Expires: time.Unix(5, 6)})
	b.Move("m", []float64{3, 4})
	b.Delete("d")
	b.SetFrame("7")
	b.SetBookmark([]byte("offset"))
	data, err := b.MarshalBinary()
	if err := errors.Join(err, back.UnmarshalBinary(data)); err != nil || !reflect.DeepEqual(b, back) {
		t.Fatalf("got %+v, %v; want %+v", back, err, b)
	}

	for name, data := range map[string][]byte{
		"nothing":            nil,
		"a cut batch":        data[:len(data)-1],
		"a change of alerts": dbfile.AppendHead(nil, 0, &dbfile.Notes{Change: &dbfile.Change{Remove: "a"}}),
		"a guarded put":      (&dbfile.Write{ID: "a", Coords: []float64{1}, Guarded: true}).Append(make([]byte, 8)),
	} {
		if err := back.UnmarshalBinary(data); !errors.Is(err, ErrInvalid) {
			t.Errorf("%s gave %v", name, err)
		}
	}
}
