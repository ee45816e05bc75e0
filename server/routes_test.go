package server

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"mime"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

const fleet = `{"id":"a","coords":[0,0],"data":{"route":7,"size":1}}
{"id":"b","coords":[0,0.001],"route":8,"size":1}
{"id":"c","coords":[0,0.003],"data":{"route":7,"size":500}}
`

// tour visits every route, in order.
var tour = []struct {
	line, body string
	status     int
	holds      string
}{
	{"GET /healthz", "", 200, "ok"},
	{"GET /openapi.json", "", 200, `"/v1/closest"`},
	{"GET /v1/closest", "", 200, "[]"},
	{"GET /v1/nearest?at=0,0", "", 200, "[]"},
	{"GET /v1/info", "", 200, `"points":0`},
	{"POST /v1/points", fleet, 200, `{"seq":1}`},
	{"GET /v1/info", "", 200, `"points":3,"dim":2,"metric":"geo","seq":1,"a":"a","b":"b"`},
	{"GET /v1/closest?k=2&fields=route", "", 200, `"a_route":8,"b_route":7`},
	{"GET /v1/closest?same=route", "", 200, `[` + "\n" + `{"a":"a","b":"c"`},
	{"GET /v1/closest?where=route%3D9", "", 200, "[]"},
	{"GET /v1/closest?same=rout", "", 400, `no column \"rout\"`},
	{"GET /v1/closest?sane=route", "", 400, `no parameter \"sane\"`},
	{"GET /v1/closest?k=0", "", 400, "1 or more"},
	{"GET /v1/closest?k=1&k=2", "", 400, "more than once"},
	{"GET /v1/closer-than?eps=0.2km", "", 200, `"a":"a","b":"b"`},
	{"GET /v1/closer-than?eps=100m", "", 200, "[]"},
	{"GET /v1/closer-than?eps=1arcsec", "", 400, "under geo"},
	{"GET /v1/pairs", "", 400, "within is missing"},
	{"GET /v1/pairs?within=300m&count", "", 200, "2"},
	{"GET /v1/pairs?within=1&radius=size&count=true", "", 200, "2"},
	{"GET /v1/pairs?within=1km&sort=true&limit=1&different=route&near=size%3D0", "", 200, `"a":"a","b":"b"`},
	{"GET /v1/pairs?within=1km&one-to-one", "", 200, `"a":"a","b":"b"`},
	{"GET /v1/groups?within=300m", "", 200, `{"size":3,"ids":["a","b","c"]}`},
	{"GET /v1/groups?within=200m&members&fields=route", "", 200, `{"group":1,"id":"b","route":8}`},
	{"GET /v1/groups?within=200m&fields=route", "", 400, "needs `members`"},
	{"GET /v1/neighbors?within=200m", "", 200, `{"a":"c"}`},
	{"GET /v1/neighbors?within=300m&count", "", 200, `{"id":"b","count":2}`},
	{"GET /v1/thin?within=200m&dropped", "", 200, `[` + "\n" + `{"id":"b"`},
	{"GET /v1/thin?within=1km&same=route&keep-highest=size", "", 200, `[` + "\n" + `{"id":"b"`},
	{"GET /v1/thin?within=1km&keep-lowest=size&keep-highest=size", "", 400, "keep-"},
	{"GET /v1/history", "", 200, `{"seq":1,"event":"closest","a":"a","b":"b"`},
	{"GET /v1/history?since=1", "", 200, "[]"},
	{"GET /v1/history?since=-1", "", 400, "0 or more"},
	{"GET /v1/nearest?id=c&k=2&fields=route", "", 200, `"route":8`},
	{"GET /v1/nearest?id=z", "", 404, "no point has the id"},
	{"GET /v1/nearest?at=0,91", "", 400, "latitude 91"},
	{"GET /v1/in-box?low=-1,0.002&high=1,1", "", 200, `{"id":"c","coords":[0,0.003]`},
	{"GET /v1/in-box?low=-1,-1&high=1,1&count", "", 200, "3"},

	{"PUT /v1/alerts/near%2Fby", `{"within":"400m","same":["route"],"fields":["size"]}`, 200, `"within":400,"leave":400,"same":["route"],"pairs":1`},
	{"PUT /v1/alerts/near%2Fby", `{"alert":"near/by","within":400,"leave":400,"same":["route"],"pairs":1}`, 200, `"pairs":1`},
	{"PUT /v1/alerts/near%2Fby", `{"within":1}`, 409, "another alert"},
	{"PUT /v1/alerts/x", `{"within":1,"same":["rout"]}`, 400, "no column"},
	{"PUT /v1/alerts/x", `{"within":1,"sane":["route"]}`, 400, "unknown field"},
	{"PUT /v1/alerts/x", `{"within":2,"leave":1}`, 400, "at least"},
	{"PUT /v1/alerts/x", `{"within":1000,"max_pairs":1}`, 400, "`max_pairs`"},
	{"PUT /v1/alerts/x", `{}`, 400, "within is missing"},
	{"GET /v1/alerts", "", 200, `"alert":"near/by"`},
	{"GET /v1/events?alert=near/by", "", 200, `"a_size":1,"b_size":500`},
	{"GET /v1/events?alert=x", "", 404, "no alert"},
	{"GET /v1/events?after=x", "", 400, "not a cursor"},
	{"GET /v1/ticket", "", 200, `"ticket"`},
	{"GET /metrics", "", 200, `cpdb_alert_pairs{alert="near/by"} 1`},
	{"DELETE /v1/alerts/near%2Fby", "", 200, `"near/by"`},
	{"DELETE /v1/alerts/near%2Fby", "", 404, "no such alert"},

	{"PUT /v1/points/x%2Fy%20z?ttl=1h", "{\n\"coords\": [1, 2],\n\"data\": [true]}", 200, `"seq"`},
	{"GET /v1/points/x%2Fy%20z", "", 200, `{"id":"x/y z","coords":[1,2],"data":[true],"expires":`},
	{"PUT /v1/points/%FF", `{"coords":[3,4]}`, 200, `"seq"`},
	{"GET /v1/points/%FF", "", 200, `"id_base64":"/w=="`},
	{"PUT /v1/points/%2E%2E", `{"coords":[5,6]}`, 200, `"seq"`},
	{"DELETE /v1/points/%2E%2E", "", 200, `"seq"`},
	{"PUT /v1/points/d?min-gap=1km", `{"coords":[0,0]}`, 409, "within the gap"},
	{"PUT /v1/points/d", `{"id":"e","coords":[0,0]}`, 400, "not the one in the path"},
	{"PUT /v1/points/d", `[0,0]`, 400, "one JSON object"},
	{"PUT /v1/points/a", `{"delete":true}`, 400, "DELETE removes"},
	{"GET /v1/points/d", "", 404, "no point"},
	{"DELETE /v1/points/d", "", 404, "no point"},
	{"PUT /v1/points/d?min-gap=1km", `{"lat":9,"lon":9}`, 200, `"seq"`},
	{"GET /v1/backup", "", 200, ""},
}

// TestEveryAnswerIsAsDescribed also requires that the tour and the description have the same routes.
func TestEveryAnswerIsAsDescribed(t *testing.T) {
	s := newSite(t, &store.Options{Metric: metric.Geo}, Options{})
	doc, err := openapi3.NewLoader().LoadFromData([]byte(s.expect(200, "", "GET /openapi.json", "")))
	succeed(t, err)
	succeed(t, doc.Validate(t.Context()))

	succeeded := map[*openapi3.Operation]bool{}
	for _, step := range tour {
		method, target, _ := strings.Cut(step.line, " ")
		_, pattern := s.mux.Handler(httptest.NewRequest(method, target, nil))
		op := doc.Paths.Value(strings.TrimPrefix(pattern, method+" ")).GetOperation(method)
		described := op.Responses.Default()
		if step.status == http.StatusOK {
			described, succeeded[op] = op.Responses.Status(http.StatusOK), true
			if op.RequestBody != nil {
				for mediaType, content := range op.RequestBody.Value.Content {
					checkBody(t, step.line, mediaType, content.Schema.Value, step.body)
				}
			}
		}
		accepts := []string{jsonType}
		if described.Value.Content[linesType] != nil {
			accepts = append(accepts, linesType)
		}
		for _, accept := range accepts {
			response := s.open(step.line, step.body, "Accept: "+accept)
			mediaType, body := readAnswer(t, response)
			content := described.Value.Content[mediaType]
			if response.StatusCode != step.status || content == nil || accept == jsonType && !strings.Contains(body, step.holds) {
				t.Fatalf("%s: got %d, %s, %.400s; want %d with %s", step.line, response.StatusCode, mediaType, body, step.status, step.holds)
			}
			checkBody(t, step.line, mediaType, content.Schema.Value, body)
		}
	}
	for path, item := range doc.Paths.Map() {
		for method, op := range item.Operations() {
			if !succeeded[op] {
				t.Errorf("the tour leaves out %s %s", method, path)
			}
		}
	}
}

// readAnswer returns the body or, of a stream, the data of its first event.
func readAnswer(t *testing.T, response *http.Response) (mediaType, body string) {
	t.Helper()
	mediaType, _, err := mime.ParseMediaType(response.Header.Get("Content-Type"))
	succeed(t, err)
	if mediaType == "text/event-stream" {
		return mediaType, nextMessage(t, bufio.NewReader(response.Body)).data
	}
	whole, err := io.ReadAll(response.Body)
	succeed(t, err)
	return mediaType, string(whole)
}

func checkBody(t *testing.T, line, mediaType string, schema *openapi3.Schema, body string) {
	t.Helper()
	values := []string{body}
	switch mediaType {
	case "text/plain", "application/octet-stream":
		return
	case linesType:
		values = strings.FieldsFunc(body, func(r rune) bool { return r == '\n' })
	}
	for _, text := range values {
		var value any
		succeed(t, json.Unmarshal([]byte(text), &value))
		if err := schema.VisitJSON(value); err != nil {
			t.Errorf("%s: %s is not as described: %v", line, text, err)
		}
	}
}

func TestWhatIsNoRouteIsAProblem(t *testing.T) {
	s := newSite(t, nil, Options{})
	s.expect(404, `"status":404`, "GET /v1/nothing", "")
	s.expect(401, `"status":401`, "GET /v1/nothing", "", "Authorization: ")
	s.expect(404, `"status":404`, "GET /v1//info", "")
	s.expect(404, `"status":404`, "GET /v1/points/../info", "")
	s.expect(405, "GET, PUT, DELETE", "POST /v1/points/a", "")
	if got := s.open("GET ", "").Request.URL.Path; got != prefix+"/" {
		t.Errorf("the bare prefix leads to %s", got)
	}

	slashed := httptest.NewServer(http.StripPrefix(prefix+"/", s.handler))
	defer slashed.Close()
	s = &site{slashed, s.handler, t}
	s.expect(404, `id \"a/b\"`, "GET /v1/points/a%2Fb", "")
}

func TestBackupIsADatabase(t *testing.T) {
	s := newSite(t, &store.Options{Metric: metric.Geo}, Options{})
	s.expect(200, "seq", "POST /v1/points", fleet)
	path := filepath.Join(t.TempDir(), "copy.cpdb")
	succeed(t, os.WriteFile(path, []byte(s.expect(200, "", "GET /v1/backup", "")), 0o600))
	db, err := store.Open(path, nil)
	succeed(t, err)
	succeed(t, db.Check(t.Context()))
	if p, err := db.Get("c"); err != nil || !bytes.Contains(p.Data, []byte("500")) {
		t.Errorf("the copy has %+v, %v", p, err)
	}
	succeed(t, db.Close())
	if left, _ := filepath.Glob(filepath.Join(filepath.Dir(s.db.Path()), ".cpdb-*")); len(left) > 0 {
		t.Errorf("the backup left %v", left)
	}
}

func TestClosedDatabaseIsUnavailable(t *testing.T) {
	s := newSite(t, nil, Options{})
	stream := s.open("GET /v1/events", "")
	succeed(t, s.db.Close())
	s.expect(503, "closed", "GET /healthz", "")
	s.expect(503, "closed", "GET /v1/closest", "")
	s.expect(503, "closed", "POST /v1/points", `{"id":"a","coords":[1]}`)
	_, _ = io.Copy(io.Discard, stream.Body) // It must end, or the test does not.
}
