package server

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/cpdb/cpdb/internal/proptest"
	"github.com/cpdb/cpdb/store"
)

const soakWriters, soakPoints = 8, 32 // for each writer

// A soak is rounds of mixed clients on one site.
type soak struct {
	*site
	acknowledged [soakWriters][soakPoints][]float64
	commits      atomic.Int64
	// The listener connects anew in each round, after the last event that it had.
	cursor string
	pairs  int
}

// TestSoak finds lost writes and events, leaked goroutines, and memory that grows.
func TestSoak(t *testing.T) {
	others := goleak.IgnoreCurrent()
	t.Cleanup(func() { goleak.VerifyNone(t, others) })
	s := &soak{site: newSite(t, &store.Options{Dim: 2, EventLimit: 20_000}, Options{}, func(h *handler) { h.limits.stall = 2 * time.Second })}
	s.Client().Transport.(*http.Transport).MaxIdleConnsPerHost = 2 * soakWriters
	s.expect(200, "", "PUT /v1/alerts/near", `{"within":0.03}`)

	var heaps []uint64
	rounds := proptest.Cases(4, 40)
	for round := range rounds {
		s.round(round)
		eventually(t, "the clients that have gone hold nothing", func() bool {
			return s.limits.streams.inUse()+s.limits.heavy.inUse()+s.limits.backups.inUse()+s.limits.held.taken.Load() == 0
		})
		heaps = append(heaps, liveHeap())
	}
	const slack = 2 << 20
	t.Logf("%d commits; the heap after each round: %v", s.commits.Load(), heaps)
	if early, late := slices.Max(heaps[:rounds/2]), slices.Min(heaps[rounds*3/4:]); late > early+slack {
		t.Errorf("the heap has grown from %d bytes to %d", early, late)
	}

	succeed(t, s.db.Close())
	db, err := store.Open(s.db.Path(), nil)
	succeed(t, err)
	if stats, _ := db.Stats(); int64(stats.Seq) != 1+s.commits.Load() {
		t.Errorf("there are %d commits, of which %d were acknowledged batches", stats.Seq, s.commits.Load())
	}
	for writer, points := range s.acknowledged {
		for i, want := range points {
			if p, _ := db.Get(fmt.Sprint(writer, "-", i)); !slices.Equal(p.Coords, want) {
				t.Errorf("point %d of writer %d is at %v, not %v", i, writer, p.Coords, want)
			}
		}
	}
	succeed(t, db.Check(t.Context()))
	succeed(t, db.Close())
}

func liveHeap() uint64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // It takes two to empty a pool.
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}

func (s *soak) round(round int) {
	stalled := []io.Closer{
		s.dial("GET /v1/events", 0, ""), s.dial("GET /v1/pairs?within=9", 0, ""),
		s.dial("POST /v1/points", 999, `{"id":"0-0","delete":true}`+"\n"),
	}
	stream := s.open("GET /v1/events?alert=near&after="+s.cursor, "")
	var clients sync.WaitGroup
	for writer := range soakWriters {
		clients.Go(func() { s.write(writer, rand.New(rand.NewPCG(uint64(round), uint64(writer)))) })
	}
	for _, target := range []string{"/v1/closest?k=5", "/v1/pairs?within=0.1&sort", "/v1/neighbors", "/v1/in-box?low=0,0&high=0.5,0.5", "/metrics"} {
		clients.Go(func() {
			for range 5 {
				s.request(http.MethodGet, target, "")
			}
		})
	}
	clients.Go(func() { s.request(http.MethodGet, "/v1/backup", "") })
	for range 5 { // These vanish at once.
		succeed(s.t, s.dial("GET /v1/groups?within=0.1", 0, "").Close())
	}
	clients.Wait()
	s.listen(bufio.NewReader(stream.Body))
	for _, conn := range append(stalled, stream.Body) {
		succeed(s.t, conn.Close())
	}
}

// request tries again when it is told to, and keeps nothing that would pass for a leak.
func (s *soak) request(method, target, body string) {
	for status := http.StatusTooManyRequests; status == http.StatusTooManyRequests; {
		r, _ := http.NewRequestWithContext(s.t.Context(), method, s.URL+prefix+target, strings.NewReader(body))
		r.Header.Set("Authorization", "Bearer "+testToken)
		response, err := s.Client().Do(r)
		if err != nil {
			s.t.Error(err)
			return
		}
		_, err = io.Copy(io.Discard, response.Body)
		status = response.StatusCode
		if response.Body.Close() != nil || err != nil || status != http.StatusOK && status != http.StatusTooManyRequests {
			s.t.Errorf("%s %s: %d, %v", method, target, status, err)
		}
	}
}

func (s *soak) write(writer int, rng *rand.Rand) {
	for range 10 {
		var body strings.Builder
		for range 1 + rng.IntN(soakPoints) {
			i, place := rng.IntN(soakPoints), []float64{rng.Float64(), rng.Float64()}
			if rng.IntN(8) == 0 {
				place = nil
				fmt.Fprintf(&body, `{"id":"%d-%d","delete":true}`+"\n", writer, i)
			} else {
				fmt.Fprintf(&body, `{"id":"%d-%d","coords":[%v,%v]}`+"\n", writer, i, place[0], place[1])
			}
			s.acknowledged[writer][i] = place
		}
		s.request(http.MethodPost, "/v1/points", body.String())
		s.commits.Add(1)
	}
}

// listen requires each of the round's events once and in order, and that they add up to the pairs that there are.
func (s *soak) listen(stream *bufio.Reader) {
	after, err := store.ParseCursor(s.cursor)
	succeed(s.t, err)
	for want, err := range s.db.Events(s.t.Context(), "near", after) {
		succeed(s.t, err)
		m := nextMessage(s.t, stream)
		var got struct{ Event string }
		succeed(s.t, json.Unmarshal([]byte(m.data), &got))
		if m.id != want.Cursor.String() {
			s.t.Fatalf("got %+v, want %+v", m, want)
		}
		s.cursor = m.id
		s.pairs += map[string]int{"enter": 1, "leave": -1}[got.Event]
	}
	if want, err := s.db.CountWithin(s.t.Context(), 0.03); int64(s.pairs) != want || want == 0 || err != nil {
		s.t.Fatalf("the events leave %d pairs in, and there are %d (%v)", s.pairs, want, err)
	}
}
