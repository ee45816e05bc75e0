package server

import (
	"bufio"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/store"
)

const (
	testToken = "s3cret-token"
	prefix    = "/below/cpdb"
)

// A site is a handler on a loopback socket, mounted below a prefix.
type site struct {
	*httptest.Server
	*handler
	t *testing.T
}

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// newSite serves a new database, after any adjustments to its handler.
func newSite(t *testing.T, dbOpts *store.Options, opts Options, adjust ...func(*handler)) *site {
	t.Helper()
	db, err := store.Open(filepath.Join(t.TempDir(), "t.cpdb"), dbOpts)
	succeed(t, err)
	opts.Token = testToken
	h, err := newHandler(db, opts)
	succeed(t, err)
	for _, change := range adjust {
		change(h)
	}
	s := &site{httptest.NewServer(http.StripPrefix(prefix, h)), h, t}
	t.Cleanup(func() {
		_ = db.Close() // A test may have.
		s.CloseClientConnections()
		s.Close()
	})
	return s
}

// open sends "METHOD TARGET" with the token, unless the "Name: value" headers replace it.
func (s *site) open(line, body string, headers ...string) *http.Response {
	s.t.Helper()
	method, target, _ := strings.Cut(line, " ")
	r, err := http.NewRequestWithContext(s.t.Context(), method, s.URL+prefix+target, strings.NewReader(body))
	succeed(s.t, err)
	r.Header.Set("Authorization", "Bearer "+testToken)
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		r.Header.Set(name, value)
	}
	if host := r.Header.Get("Host"); host != "" {
		r.Host = host
	}
	response, err := s.Client().Do(r)
	succeed(s.t, err)
	s.t.Cleanup(func() { _ = response.Body.Close() })
	return response
}

// expect makes a request whose answer must have the status and hold the text, and returns the answer.
func (s *site) expect(status int, text, line, body string, headers ...string) string {
	s.t.Helper()
	response := s.open(line, body, headers...)
	got, err := io.ReadAll(response.Body)
	succeed(s.t, err)
	if response.StatusCode != status || !strings.Contains(string(got), text) {
		s.t.Errorf("%s: got %d %.300s; want %d with %s", line, response.StatusCode, got, status, text)
	}
	return string(got)
}

// A message is one server-sent event.
type message struct{ id, data string }

// nextMessage fails at a line that an EventSource would not take for an id, data or a comment.
func nextMessage(t *testing.T, stream *bufio.Reader) (m message) {
	t.Helper()
	for {
		line, err := stream.ReadString('\n')
		succeed(t, err)
		switch name, value, _ := strings.Cut(strings.TrimSuffix(line, "\n"), ": "); {
		case name == "id":
			m.id = value
		case name == "data" && m.data == "" && json.Valid([]byte(value)) && !strings.Contains(value, "\r"):
			m.data = value
		case name == "" && m.data != "":
			return m
		case name != "" && name != ":":
			t.Fatalf("the stream has the line %q", line)
		}
	}
}
