package server

import (
	"net/http"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

func TestMessagesNameParametersNotFlags(t *testing.T) {
	s := newSite(t, &store.Options{Metric: metric.Euclidean}, Options{})
	s.expect(200, "seq", "POST /v1/points", `{"id":"a","coords":[0,0],"data":{"t":"01/02/2016","n":"1,234","w":"x"}}
{"id":"b","coords":[0,1],"data":{"t":"01/03/2016","n":"1,235","w":"3"}}
{"id":"c","coords":[0,2]}`)
	for _, c := range []struct{ line, body, want string }{
		{"GET /v1/neighbors?count", "", "`count` needs `within`"},
		{"GET /v1/neighbors?count&k=2&within=1", "", "give `k` or `count`"},
		{"GET /v1/nearest", "", "`id` ID or `at`"},
		{"GET /v1/thin?within=1&keep-lowest=t&keep-highest=t", "", "`keep-lowest` or `keep-highest`"},
		{"GET /v1/closest?different=u", "", "`different`: there is no column"},
		{"GET /v1/pairs?within=1&radius=u", "", "`radius`: there is no column"},
		{"GET /v1/closest?near=t=1s", "", "`time-format` dmy"},
		{"GET /v1/closest?near=n=1", "", "`decimal` comma"},
		{"GET /v1/closest?near=n=1&decimal=dot", "", "`decimal` is point or comma"},
		{"GET /v1/closest?where=w>1", "", "`skip-bad` leaves"},
		{"PUT /v1/alerts/x", `{"within":5,"leave":1}`, "`leave` must be at least `within`"},
		{"PUT /v1/alerts/x", `{"within":5,"max_pairs":1}`, "`max_pairs` sets"},
		{"PUT /v1/alerts/x", `{"within":5,"near":["t=1s"],"time_format":"q"}`, "`time_format` is"},
	} {
		if said := s.expect(400, c.want, c.line, c.body); strings.Contains(said, "--") {
			t.Errorf("%s names a flag: %s", c.line, said)
		}
	}
	s.expect(400, "`same`: there is no column "+`\"a --same\"`, "GET /v1/closest?same=a+--same", "")
	s.expect(200, `"a":"a","b":"b"`, "GET /v1/closest?near=n=0.01&decimal=comma", "")
	s.expect(200, "[]", "GET /v1/closest?near=n=0.01&decimal=point", "")

	s.expect(200, `"pairs":0`, "PUT /v1/alerts/few", `{"within":0,"max_pairs":1}`)
	s.expect(200, "seq", "POST /v1/points", `{"id":"e","coords":[0,0]}`+"\n"+`{"id":"f","coords":[0,0]}`)
	for response, want := range map[*http.Response]string{
		s.open("GET /v1/alerts", ""):                                              "a greater `max_pairs`",
		s.open("GET /v1/closest?where=w=y", ""):                                   "no point meets `where`",
		s.open("POST /v1/points", `{"id":"d","x":1,"y":2,"dest_x":3,"dest_y":4}`): "other columns hold coordinates",
	} {
		notes := strings.Join(response.Header.Values(noteHeader), "\n")
		if !strings.Contains(notes, want) || strings.Contains(notes, "--") {
			t.Errorf("the notes are %s, want %s and no flag", notes, want)
		}
	}
}
