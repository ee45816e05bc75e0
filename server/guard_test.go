package server

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/cpdb/cpdb/store"
)

func TestEveryRouteWithDataNeedsTheToken(t *testing.T) {
	var logs strings.Builder
	logger := slog.New(slog.NewTextHandler(&logs, &slog.HandlerOptions{Level: slog.LevelDebug}))
	s := newSite(t, nil, Options{Logger: logger})
	ticket := s.ticketUntil(time.Now().Add(time.Hour).Unix())
	for _, rt := range s.routes() {
		line := wildcard.ReplaceAllString(rt.pattern, "private-id")
		if open := !strings.Contains(line, " /v1/") && line != "GET /metrics"; open != rt.public {
			t.Errorf("%s: public is %v", line, rt.public)
		}
		if rt.public {
			continue
		}
		for _, given := range []string{"", "Bearer", "Bearer " + testToken[1:], "Bearer " + testToken + "x", "Basic " + testToken, "Bearer " + ticket} {
			s.expect(401, "Bearer TOKEN", line, "", "Authorization: "+given)
		}
		s.expect(401, "Bearer TOKEN", line+"?token="+testToken, "", "Authorization: ", "Cookie: token="+testToken)
		if !rt.takesTicket {
			s.expect(401, "Bearer TOKEN", line+"?ticket="+ticket, "", "Authorization: ")
		}
	}
	s.expect(404, "", "GET /v1/points/private-id", "", "Authorization: bearer "+testToken)
	s.expect(200, "ok", "GET /healthz", "", "Authorization: ")
	s.Close()
	if text := logs.String(); !strings.Contains(text, "status=404") || strings.Contains(text, testToken[1:]) || strings.Contains(text, ticket) || strings.Contains(text, "private-id") {
		t.Errorf("the log is\n%s", text)
	}
}

func TestTicketOpensTheStreamUntilItExpires(t *testing.T) {
	s := newSite(t, nil, Options{})
	s.expect(200, "seq", "POST /v1/points", `{"id":"a","coords":[1]}`+"\n"+`{"id":"b","coords":[2]}`)
	var issued struct{ Ticket string }
	succeed(t, json.Unmarshal([]byte(s.expect(200, "", "GET /v1/ticket", "")), &issued))
	nextMessage(t, bufio.NewReader(s.open("GET /v1/events?ticket="+issued.Ticket, "", "Authorization: ").Body))

	other, err := newHandler(s.db, Options{Token: "another"})
	succeed(t, err)
	later := time.Now().Add(2 * ticketLife).Unix()
	_, signature, _ := strings.Cut(issued.Ticket, ".")
	for _, bad := range []string{"", testToken, s.ticketUntil(time.Now().Unix() - 1), other.ticketUntil(later), fmt.Sprint(later, ".", signature)} {
		s.expect(401, "ticket", "GET /v1/events?ticket="+bad, "", "Authorization: ")
	}
}

func TestOtherPagesAreRefusedEvenWithTheToken(t *testing.T) {
	s := newSite(t, nil, Options{Hosts: []string{"maps.example"}})
	for status, cases := range map[int][][]string{
		200: {
			{"Host: localhost:1"}, {"Host: [::1]:1"}, {"Host: Maps.Example"},
			{"Origin: " + s.URL}, {"Sec-Fetch-Site: same-origin"}, {"Sec-Fetch-Site: cross-site", "Origin: https://maps.example"},
		},
		403: {
			{"Host: rebound.example", "Sec-Fetch-Site: same-origin"}, {"Host: localhost.example"},
			{"Origin: https://other.example"}, {"Origin: null"}, {"Origin: http://127.0.0.1:1"},
			{"Sec-Fetch-Site: cross-site"}, {"Sec-Fetch-Site: same-site", "Origin: http://127.0.0.1:1"},
		},
	} {
		for _, headers := range cases {
			s.expect(status, "", "GET /v1/info", "", headers...)
			s.expect(status, "", "PUT /v1/points/"+fmt.Sprint(status), `{"coords":[1]}`, headers...)
		}
	}
	if s.db.Len() != 1 {
		t.Errorf("%d points were put", s.db.Len())
	}
	preflight := s.open("OPTIONS /v1/points", "", "Origin: https://other.example", "Access-Control-Request-Method: POST")
	if preflight.StatusCode < 400 || preflight.Header.Get("Access-Control-Allow-Origin") != "" {
		t.Errorf("a preflight got %+v", preflight)
	}
}

func TestReadOnlyRefusesEveryWrite(t *testing.T) {
	s := newSite(t, nil, Options{ReadOnly: true})
	for _, rt := range s.writeRoutes() {
		s.expect(403, "read-only", wildcard.ReplaceAllString(rt.pattern, "a"), `{"id":"a","coords":[1]}`)
	}
	s.expect(200, `"seq":0`, "GET /v1/info", "")
}

func TestThereIsAlwaysAToken(t *testing.T) {
	db := newSite(t, nil, Options{}).db
	for _, token := range []string{"", "two words", "line\n"} {
		if h, err := New(db, Options{Token: token}); h != nil || !errors.Is(err, store.ErrInvalid) {
			t.Errorf("the token %q gave %v", token, err)
		}
	}
}

func TestIDsAndDataStayText(t *testing.T) {
	s := newSite(t, nil, Options{})
	const id = "a\r\n\r\nid: 1\ndata: <script>\u2028é"
	s.expect(200, "", "PUT /v1/alerts/all", `{"within":5,"fields":["note"]}`)
	succeed(t, s.db.Put(store.Point{ID: id, Coords: []float64{0}, Data: []byte("{\"note\":[1,\r\n\n2]}")}, store.Point{ID: "b", Coords: []float64{1}}))

	var event struct {
		A    string
		Note []int `json:"a_note"`
	}
	succeed(t, json.Unmarshal([]byte(nextMessage(t, bufio.NewReader(s.open("GET /v1/events", "").Body)).data), &event))
	if event.A != id || len(event.Note) != 2 {
		t.Errorf("the event is %+v", event)
	}
	response := s.open("GET /v1/closer-than?eps=1", "")
	note := response.Header.Get(noteHeader)
	if !strings.Contains(note, "<script>") || strings.ContainsFunc(note, func(r rune) bool { return r < ' ' || r > '~' }) {
		t.Errorf("the note is %q", note)
	}
	if response.Header.Get("X-Content-Type-Options") != "nosniff" {
		t.Errorf("the headers are %v", response.Header)
	}
}
