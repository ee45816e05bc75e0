package dbfile

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/metric"
)

var sampleWrites = []Write{
	{ID: "a", Coords: []float64{1, -2}},
	{ID: strings.Repeat("long", 40), Coords: make([]float64, 130)},
	{ID: "gone", Delete: true},
	{ID: "moved", Move: true, Coords: []float64{4, 5}},
	{ID: strings.Repeat("far", 50), Move: true, Coords: []float64{6}},
	{ID: "all", Coords: []float64{3}, Data: []byte("data"), Expires: 1 << 60, Guarded: true, Gap: 0.5},
}

func TestWritesRoundTrip(t *testing.T) {
	var b []byte
	for _, w := range sampleWrites {
		start := len(b)
		b = w.Append(b)
		if len(b)-start > w.MaxSize() {
			t.Errorf("%v takes %d bytes, over its MaxSize of %d", w, len(b)-start, w.MaxSize())
		}
	}
	b = sampleWrites[0].Append(b) // must inherit nothing from the one before
	var got Write
	for _, want := range append(sampleWrites, sampleWrites[0]) {
		var err error
		b, err = got.Decode(b)
		if err != nil || fmt.Sprint(got) != fmt.Sprint(want) {
			t.Fatalf("got %v, %v; want %v", got, err, want)
		}
	}
}

func FuzzWrite(f *testing.F) {
	for _, w := range sampleWrites {
		b := w.Append(nil)
		f.Add(b)
		f.Add(b[:len(b)-1])
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		var fast, plain, again Write
		rest, err := fast.Decode(b)
		plainRest, plainErr := plain.decodeAny(b)
		if (err == nil) != (plainErr == nil) || len(rest) != len(plainRest) {
			t.Fatalf("the fast path leaves %d bytes, %v; the plain one %d, %v", len(rest), err, len(plainRest), plainErr)
		}
		if err != nil {
			if !errors.Is(err, ErrCorrupt) && !errors.Is(err, ErrVersion) {
				t.Fatal(err)
			}
			return
		}
		encoded := fast.Append(nil)
		if _, err := again.Decode(encoded); err != nil || !bytes.Equal(encoded, plain.Append(nil)) || !bytes.Equal(encoded, again.Append(nil)) {
			t.Fatalf("%v, %v and %v differ: %v", fast, plain, again, err)
		}
	})
}

func FuzzBlock(f *testing.F) {
	ids := EncodeIDs([]string{"a", "bb"})
	f.Add(ids, stamp{1, 2}.append((&Rows{Dim: 1, Coords: []float64{1, 2}}).Encode()))
	f.Add(ids, stamp{1, 2}.append((&Rows{Dim: 2, Coords: []float64{1, 2, 3, 4}, Expires: []int64{0, 9}, Refs: []Ref{300, 0}}).Encode()))
	f.Add(ids, stamp{1, 2}.append((&Rows{Dim: 1, Coords: []float64{1}}).Encode()))
	f.Fuzz(func(t *testing.T, ids, rows []byte) {
		var b, again Block
		if !b.decode(ids, rows) {
			return
		}
		n := len(b.IDs)
		if len(b.Coords) != n*b.Dim || !slices.Contains([]int{0, n}, len(b.Expires)) || !slices.Contains([]int{0, n}, len(b.Refs)) {
			t.Fatalf("the columns of %v are uneven", b)
		}
		if !again.decode(ids, b.append(b.Encode())) || fmt.Sprint(again) != fmt.Sprint(b) {
			t.Fatalf("%v came back as %v", b, again)
		}
	})
}

var sampleMeta = Meta{
	ID: 1, Seq: 2, LogID: 3, Open: true, Epoch: 21, Time: 22, Dim: 2, Metric: metric.Geo, Grid: live.BTree, Points: 4,
	Closest: live.Pair{A: "a", B: "b", Distance: 5}, NextExpiry: 6, History: HistoryWindow{Limit: 7, First: 8, Next: 9, Since: 10},
	LastRef: 300, Pinned: []Ref{11, 200}, Side: 12, Rebuilds: 13, Written: 14, digests: [bucketCount]uint64{15, 16, 17, 18, 19, 20, 31, 32, 33},
	DataClock: true, Bookmark: "here", EventLimit: 23, Journal: JournalWindow{true, 24, 25, 26, 27}, LastOwner: 30,
	Alerts: []AlertState{{sampleAlert, 28, 2}, {Alert: Alert{Name: "stopped"}}}, Fields: EventFields{[]string{"g"}, 29},
}

func TestMetaRoundTrip(t *testing.T) {
	b := sampleMeta.encode()
	if got, err := decodeMeta(b); err != nil || !reflect.DeepEqual(got, sampleMeta) {
		t.Errorf("got %+v, %v", got, err)
	}
	for n := range b {
		if _, err := decodeMeta(b[:n]); !errors.Is(err, ErrCorrupt) {
			t.Errorf("the first %d bytes gave %v", n, err)
		}
	}
}

func FuzzMeta(f *testing.F) {
	f.Add(sampleMeta.encode())
	f.Add([]byte{Version + 1})
	f.Fuzz(func(t *testing.T, b []byte) {
		m, err := decodeMeta(b)
		if errors.Is(err, ErrCorrupt) || errors.Is(err, ErrVersion) {
			return
		}
		if again, err := decodeMeta(m.encode()); err != nil || !bytes.Equal(again.encode(), m.encode()) {
			t.Fatalf("%+v came back as %+v, %v", m, again, err)
		}
	})
}

// What a later cpdb adds to format 2 must be refused, not misread or called damage.
func TestUnknownFeaturesAreTooNew(t *testing.T) {
	plain := (&Meta{}).encode()
	_, err := decodeMeta(append(plain[:len(plain)-1], 1, 99, 2, 0, 0))
	wantError(t, err, ErrVersion, "field 99")
	_, err = decodeMeta(bytes.Replace(sampleMeta.encode(), []byte("geo"), []byte("new"), 1))
	wantError(t, err, ErrVersion, `"new"`)
	_, err = new(Write).Decode([]byte{writeFlagsEnd, 1, 0})
	wantError(t, err, ErrVersion, "kind 32")
}

func FuzzPack(f *testing.F) {
	f.Add(appendPayload(appendPayload(nil, 0, 3, []byte("three")), 3, 500, []byte("more")), uint64(3))
	f.Fuzz(func(t *testing.T, pack []byte, dead uint64) {
		var got, want []string
		var last Ref
		for ref, data := range payloads(pack) {
			if ref <= last {
				return // No pack is written so.
			}
			last = ref
			if ref != Ref(dead) {
				want = append(want, fmt.Sprintf("%d %x", ref, data))
			}
		}
		for _, kept := range packsWithout([]Value{{uint64(last), pack}}, []Ref{Ref(dead)}) {
			for ref, data := range payloads(kept.Body) {
				got = append(got, fmt.Sprintf("%d %x", ref, data))
			}
		}
		if !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func FuzzGarbage(f *testing.F) {
	f.Add(garbage{true, []Ref{3, 4, 900}}.encode())
	f.Fuzz(func(t *testing.T, body []byte) {
		g, err := decodeGarbage(Value{Body: body})
		if errors.Is(err, ErrCorrupt) {
			return
		}
		if again, err := decodeGarbage(Value{Body: g.encode()}); err != nil || !reflect.DeepEqual(again, g) {
			t.Fatalf("%v came back as %v, %v", g, again, err)
		}
	})
}

func FuzzHistory(f *testing.F) {
	events := []Event{{1, 2, live.Pair{A: "a", B: "b", Distance: 3}}, {Seq: 4, Time: 5}}
	f.Add(EncodeHistory(HistoryWindow{Next: 2}, events, 0)[0].Body)
	f.Fuzz(func(t *testing.T, chunk []byte) {
		events, ok := decodeChunk(nil, 0, chunk)
		if !ok {
			return
		}
		var again []Event
		for _, v := range EncodeHistory(HistoryWindow{Next: uint64(len(events))}, events, 0) {
			again, ok = decodeChunk(again, 0, v.Body)
		}
		if !ok || fmt.Sprint(again) != fmt.Sprint(events) {
			t.Fatalf("%v came back as %v", events, again)
		}
	})
}
