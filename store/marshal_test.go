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
	const released = "\x00\x00\x00\x00\x00\x00\x00\x00" + "!\x017" + "\"\x06offset" +
		"\x06\x01\xff\x02\x00\x00\x00\x00\x00\x00\xf0?\x00\x00\x00\x00\x00\x00\x00@\x01x\x06\xf2\x05*\x01\x00\x00\x00" +
		"\x10\x01m\x02\x00\x00\x00\x00\x00\x00\b@\x00\x00\x00\x00\x00\x00\x10@" + "\x01\x01d"
	if err := back.UnmarshalBinary([]byte(released)); err != nil || !reflect.DeepEqual(b, back) {
		t.Fatalf("the released encoding gave %+v, %v; want %+v", back, err, b)
	}

	for name, data := range map[string][]byte{
		"nothing":            nil,
		"another encoding":   append([]byte{1}, data[1:]...),
		"a cut batch":        data[:len(data)-1],
		"a change of alerts": dbfile.AppendHead(nil, 0, &dbfile.Notes{Change: &dbfile.Change{Remove: "a"}}),
		"a guarded put":      (&dbfile.Write{ID: "a", Coords: []float64{1}, Guarded: true}).Append(make([]byte, 8)),
	} {
		if err := back.UnmarshalBinary(data); !errors.Is(err, ErrInvalid) {
			t.Errorf("%s gave %v", name, err)
		}
	}
}
