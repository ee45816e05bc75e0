package server

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/store"
)

// eventually waits for what another goroutine is sure to bring about.
func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("it never came about that %s", what)
		}
	}
}

// dial sends the start of a request, and leaves the connection to the caller, who may never read it.
func (s *site) dial(line string, contentLength int, body string) net.Conn {
	conn, err := net.Dial("tcp", s.Listener.Addr().String())
	succeed(s.t, err)
	s.t.Cleanup(func() { _ = conn.Close() })
	succeed(s.t, conn.(*net.TCPConn).SetReadBuffer(4<<10))
	method, target, _ := strings.Cut(line, " ")
	_, err = fmt.Fprintf(conn, "%s %s HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer %s\r\nContent-Length: %d\r\n\r\n%s",
		method, prefix+target, testToken, contentLength, body)
	succeed(s.t, err)
	return conn
}

// pile puts points at one place, each with an id of so many bytes.
func (s *site) pile(points, idBytes int) {
	var b store.Batch
	for i := range points {
		b.Put(store.Point{ID: fmt.Sprintf("%0*d", idBytes, i), Coords: []float64{0, 0}})
	}
	_, err := s.db.Apply(&b)
	succeed(s.t, err)
}

func TestLargeBodyIsRefused(t *testing.T) {
	s := newSite(t, nil, Options{})
	response, err := http.ReadResponse(bufio.NewReader(s.dial("POST /v1/points", maxBodyBytes+1, "")), nil)
	if err != nil || response.StatusCode != http.StatusRequestEntityTooLarge {
		t.Errorf("a body that is yet to be sent got %+v, %v", response, err)
	}

	r := httptest.NewRequest(http.MethodPost, "/v1/points", io.MultiReader(strings.NewReader(strings.Repeat("\n", maxBodyBytes+1))))
	r.Header.Set("Authorization", "Bearer "+testToken)
	w := httptest.NewRecorder()
	s.ServeHTTP(w, r)
	if w.Code != 413 || s.limits.held.taken.Load() != 0 {
		t.Errorf("a body of no stated length got %d, and %d bytes are still held", w.Code, s.limits.held.taken.Load())
	}
}

func TestLargeAnswerIsRefused(t *testing.T) {
	s := newSite(t, nil, Options{})
	s.pile(20_000, 1)
	s.expect(413, "1,000,000 records", "GET /v1/pairs?within=0", "")
	s.expect(413, "1,000,000 records", "GET /v1/neighbors?k=51", "")
	s.expect(200, "199990000", "GET /v1/pairs?within=0&count", "")
	eventually(t, "no bytes are held", func() bool { return s.limits.held.taken.Load() == 0 })
}

func TestWhatIsFullRefusesAndRecovers(t *testing.T) {
	s := newSite(t, nil, Options{}, func(h *handler) {
		h.limits.streams.places, h.limits.held.limit = make(chan struct{}, 1), 1000
	})
	s.pile(100, 1)
	s.expect(429, "bodies and answers", "GET /v1/pairs?within=0", "")
	s.expect(429, "bodies and answers", "POST /v1/points", strings.Repeat(" ", 1001))

	stream := s.open("GET /v1/events", "")
	if refused := s.open("GET /v1/events", ""); refused.StatusCode != http.StatusTooManyRequests || refused.Header.Get("Retry-After") == "" {
		t.Errorf("a second stream got %+v", refused)
	}
	succeed(t, stream.Body.Close())
	eventually(t, "the stream's place is free", func() bool { return s.limits.streams.inUse() == 0 })

	for range maxHeavy {
		s.limits.heavy.places <- struct{}{}
	}
	s.expect(429, "heavy questions", "GET /v1/pairs?within=0&count", "")
	s.expect(200, "distance", "GET /v1/closest", "")
	s.expect(200, "seq", "PUT /v1/points/a", `{"coords":[1,1]}`)
	<-s.limits.heavy.places
	s.expect(200, "4950", "GET /v1/pairs?within=0&count", "")
}

// An endless question ends only with its context.
type endless chan error

func (q endless) Answer(ctx context.Context, _ *ask.Source, _ *ask.Reply) error {
	q <- nil
	<-ctx.Done()
	q <- ctx.Err()
	return ctx.Err()
}

func TestVanishedClientCancelsItsQuestion(t *testing.T) {
	q := make(endless)
	s := newSite(t, nil, Options{}, func(h *handler) {
		rt := route{define: plain(func(w http.ResponseWriter, r *http.Request) error {
			return h.answer(w, r, q, datafile.Options{}, heavy)
		})}
		h.mux.HandleFunc("GET /endless", func(w http.ResponseWriter, r *http.Request) { h.serve(rt, w, r) })
	})
	conn := s.dial("GET /endless", 0, "")
	succeed(t, <-q)
	succeed(t, conn.Close())
	if err := <-q; !errors.Is(err, context.Canceled) {
		t.Errorf("the question ended with %v", err)
	}
	eventually(t, "its place is free", func() bool { return s.limits.heavy.inUse() == 0 })
}

func TestStalledClientsAreCutOff(t *testing.T) {
	s := newSite(t, nil, Options{}, func(h *handler) { h.limits.stall = 200 * time.Millisecond })
	s.pile(250, 250) // Their pairs fill any socket's buffers.
	_, err := s.db.AddAlert(t.Context(), store.Alert{Name: "all"})
	succeed(t, err)
	const half = `{"id":"half","coords":[1,1]}` + "\n"
	for _, conn := range []net.Conn{s.dial("GET /v1/events", 0, ""), s.dial("GET /v1/pairs?within=0", 0, ""), s.dial("POST /v1/points", 2*len(half), half)} {
		_, err := conn.Read(make([]byte, 1))
		succeed(t, err)
	}
	eventually(t, "they hold nothing", func() bool { return s.limits.streams.inUse() == 0 && s.limits.held.taken.Load() == 0 })
	s.expect(404, "no point", "GET /v1/points/half", "")
}

func TestBodyThatNobodyReadsMayNotStall(t *testing.T) {
	s := newSite(t, nil, Options{ReadOnly: true}, func(h *handler) { h.limits.stall = 50 * time.Millisecond })
	for _, line := range []string{"POST /v1/points", "GET /healthz", "PUT /nowhere"} {
		conn := s.dial(line, 2, "{")
		succeed(t, conn.SetReadDeadline(time.Now().Add(30*time.Second)))
		if _, err := io.Copy(io.Discard, conn); errors.Is(err, os.ErrDeadlineExceeded) {
			t.Errorf("%s: the server has kept the connection", line)
		}
	}
}
