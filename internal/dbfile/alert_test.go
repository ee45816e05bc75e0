package dbfile

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/cpdb/cpdb/internal/live"
)

var sampleAlert = Alert{
	Name: "near", Within: 1, Leave: 2, Same: []string{"a", "b"}, Different: []string{"c"}, Near: []string{"d=1s"}, TimeFormat: "dmy", MaxPairs: 3,
}

func FuzzNotes(f *testing.F) {
	for _, n := range []Notes{
		{}, {OwnTime: true, HasBookmark: true, Bookmark: "here", Frame: "7"}, {HasBookmark: true},
		{Change: &Change{Add: &sampleAlert}}, {Change: &Change{Remove: "near"}}, {Change: &Change{Fields: []string{"a"}}}, {Change: &Change{}},
	} {
		record := (&Write{ID: "a", Delete: true}).Append(AppendHead(nil, -5, &n))
		if time, got, writes, err := SplitCommit(record); err != nil || !bytes.Equal(append(AppendHead(nil, time, &got), writes...), record) {
			f.Errorf("%+v came back as %+v, %v", n, got, err)
		}
		f.Add(record)
		f.Add(record[:len(record)-4])
	}
	f.Fuzz(func(t *testing.T, record []byte) {
		time, n, _, err := SplitCommit(record)
		if errors.Is(err, ErrCorrupt) {
			return
		}
		head := AppendHead(nil, time, &n)
		if time, again, writes, err := SplitCommit(head); err != nil || len(writes) > 0 || !bytes.Equal(AppendHead(nil, time, &again), head) {
			t.Fatalf("%+v came back as %+v, %v", n, again, err)
		}
	})
}

func readEvents(chunks ...Value) (events []JournalEvent, err error) {
	var r ChunkReader
	for _, chunk := range chunks {
		for r.Reset(chunk.Body); r.More(); events = append(events, r.Event) {
			if err := r.Read(); err != nil {
				return nil, err
			}
		}
	}
	return events, nil
}

func chunksOf(events []JournalEvent) []Value {
	var c Chunks
	for i := range events {
		c.Add(uint64(i), &events[i])
	}
	return c.Freeze()
}

func FuzzJournal(f *testing.F) {
	chunk := chunksOf([]JournalEvent{
		{Seq: 1, Time: -2, Kind: 2, Pair: live.Pair{A: "a", B: "b", Distance: 3}, Alert: "near", Frame: "1", FieldsA: "{}", FieldsB: `{"g":1}`},
		{Seq: 1, Time: -2, Kind: 4, Alert: "near", Frame: "1"}, {Seq: 9, Time: 8, Kind: 1},
	})[0].Body
	f.Add(chunk)
	f.Add(chunk[:len(chunk)-1])
	f.Fuzz(func(t *testing.T, chunk []byte) {
		events, err := readEvents(Value{Body: chunk})
		if errors.Is(err, ErrCorrupt) {
			return
		}
		if again, err := readEvents(chunksOf(events)...); err != nil || fmt.Sprint(again) != fmt.Sprint(events) {
			t.Fatalf("%v came back as %v, %v", events, again, err)
		}
	})
}

func FuzzLingering(f *testing.F) {
	f.Add(EncodeLingering(1, slices.Values([]live.SlotPair{{Low: 0, High: 9}, {Low: 7, High: 300}})).Values[0].Body, uint16(301))
	f.Add([]byte{1, 1}, uint16(2))
	f.Fuzz(func(t *testing.T, body []byte, points uint16) {
		pairs, ok := decodeLingering(nil, body, int(points))
		if !ok {
			return
		}
		if slices.ContainsFunc(pairs, func(p live.SlotPair) bool { return p.Low >= p.High || p.High >= uint32(points) }) {
			t.Fatalf("%v are not pairs of %d points", pairs, points)
		}
		var again []live.SlotPair
		for _, v := range EncodeLingering(1, slices.Values(pairs)).Values {
			again, ok = decodeLingering(again, v.Body, int(points))
		}
		if !ok || !slices.Equal(again, pairs) {
			t.Fatalf("%v came back as %v", pairs, again)
		}
	})
}

func TestLongListsOfLingeringPairsAreSplit(t *testing.T) {
	var pairs, got []live.SlotPair
	for i := range uint32(20_000) {
		pairs = append(pairs, live.SlotPair{Low: 3 * i, High: 4*i + 1})
	}
	values := EncodeLingering(1, slices.Values(pairs)).Values
	for _, v := range values {
		got, _ = decodeLingering(got, v.Body, 80_000)
	}
	if len(values) < 2 || !slices.Equal(got, pairs) {
		t.Errorf("%d pairs came back from %d values", len(got), len(values))
	}
}

func FuzzExcerpts(f *testing.F) {
	f.Add(EncodeExcerpts(1, 0, []string{"", "\x02a", "", ""}).Body, uint16(2))
	f.Add([]byte{0, 0, 0}, uint16(2))
	f.Fuzz(func(t *testing.T, body []byte, points uint16) {
		decode := func(body []byte) ([]string, bool) {
			excerpts := make([]string, min(points, BlockSlots))
			return excerpts, decodeExcerpts(body, 0, int(points), func(slot int, excerpt []byte) { excerpts[slot] = string(excerpt) })
		}
		excerpts, ok := decode(body)
		if again, okAgain := decode(EncodeExcerpts(1, 0, excerpts).Body); ok && (!okAgain || !slices.Equal(again, excerpts)) {
			t.Fatalf("%q came back as %q", excerpts, again)
		}
	})
}
