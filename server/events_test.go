package server

import (
	"bufio"
	"fmt"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/store"
)

// step makes one closest event.
func (s *site) step(i int) {
	succeed(s.t, s.db.Put(store.Point{ID: "a", Coords: []float64{0}}, store.Point{ID: "b", Coords: []float64{float64(i)}}))
}

func (s *site) stream(target string, headers ...string) *bufio.Reader {
	return bufio.NewReader(s.open("GET "+target, "", headers...).Body)
}

func TestStreamGivesStoredEventsAndThenLiveOnes(t *testing.T) {
	s := newSite(t, nil, Options{})
	s.step(1)
	s.step(2)
	stream := s.stream("/v1/events")
	var got []message
	for i := 1; i <= 4; i++ {
		m := nextMessage(t, stream)
		if !strings.Contains(m.data, fmt.Sprintf(`"distance":%d,`, i)) || !strings.Contains(m.data, `"cursor":"`+m.id+`"`) {
			t.Fatalf("event %d is %+v", i, m)
		}
		got = append(got, m)
		if i >= 2 {
			s.step(i + 1)
		}
	}
	if m := nextMessage(t, s.stream("/v1/events?after="+got[0].id)); m != got[1] {
		t.Errorf("after the first comes %+v", m)
	}
	if m := nextMessage(t, s.stream("/v1/events?after="+got[0].id, "Last-Event-ID: "+got[2].id)); m != got[3] {
		t.Errorf("a client that reconnects after the third gets %+v", m)
	}
	s.expect(200, "", "HEAD /v1/events", "")
}

func TestStreamNeverSkipsSilently(t *testing.T) {
	s := newSite(t, &store.Options{HistoryLimit: 2}, Options{})
	s.step(1)
	first := nextMessage(t, s.stream("/v1/events"))
	newSite(t, nil, Options{}).expect(409, "another database", "GET /v1/events", "", "Last-Event-ID: "+first.id)
	for i := 2; i < 6; i++ {
		s.step(i)
	}
	s.expect(410, "gone", "GET /v1/events", "", "Last-Event-ID: "+first.id)
}

func TestNothingIsToldBeforeItIsDurable(t *testing.T) {
	s := newSite(t, &store.Options{Sync: store.SyncManual}, Options{})
	s.step(1)
	for name, tell := range map[string]func(){
		"an event": func() { nextMessage(t, s.stream("/v1/events?alert=")) },
		"a batch":  func() { s.expect(200, "seq", "POST /v1/points", `{"id":"z","coords":[1e9]}`) },
		"a put":    func() { s.expect(200, "seq", "PUT /v1/points/y?min-gap=1", `{"coords":[-1e9]}`) },
		"an alert": func() { s.expect(200, "alert", "PUT /v1/alerts/none", `{"within":0}`) },
	} {
		_, err := s.db.Apply(new(store.Batch))
		succeed(t, err)
		before, _ := s.db.Stats()
		tell()
		if after, _ := s.db.Stats(); after.Syncs == before.Syncs {
			t.Errorf("%s came without a sync", name)
		}
	}
}
