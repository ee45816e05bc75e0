package server

import (
	"bytes"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/store"
)

// FuzzPlainLines holds the fast reader to the general one, on whatever body it takes.
func FuzzPlainLines(f *testing.F) {
	for _, seed := range []string{
		`{"id":"a","coords":[1,-2.5e3]}` + "\r\n" + `{"id":"b","delete":true}`,
		` { "id" : "\u00e9\n" , "coords" : [ -0 , 0.1 ] , "data" : { "k" : [ 1 ] } } `,
		`{"id":" a ","coords":[1,2],"data":{}}`, `{"id":"NA","coords":[1,2]}`, `{"id":" ","coords":[1,2]}`, `{"id":"007","coords":[1,2]}`,
		`{"id":"\ud800","coords":[1,2]}`, `{"id":"a","coords":[[1,2]]}`, `{"id":"a","coords":["1",2]}`, `{"id":"a","coords":[1e999,2]}`,
		`{"id":"a","coords":[]}`, `{"id":"a","delete":false}`, `{"id":"a","coords":[1,2],"data":null}`, `{"id":7,"coords":[1,2]}`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		var fast, general updates
		if !fast.addPlainLines(body) || len(body) == 0 {
			return
		}
		db, err := store.OpenMemory(&store.Options{Dim: 2})
		succeed(t, err)
		defer func() { succeed(t, db.Close()) }()
		generalErr := (&handler{db: db}).readRows(httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/", nil), body, general.addRow)
		if _, err := db.Apply(&fast.batch); (err == nil) != (generalErr == nil) {
			t.Fatalf("%q: one reader gave %v, and the other %v", body, err, generalErr)
		}
		got, _ := fast.batch.MarshalBinary()
		if want, _ := general.batch.MarshalBinary(); generalErr == nil && !bytes.Equal(got, want) {
			t.Fatalf("%q: got %q, want %q", body, got, want)
		}
	})
}

func TestBadBatchChangesNothing(t *testing.T) {
	s := newSite(t, nil, Options{})
	s.expect(409, "--metric geo", "POST /v1/points", `{"id":"a","lat":1,"lon":2}`)
	s.expect(400, "no ids", "POST /v1/points", `{"x":1,"y":2}`)
	s.expect(400, "JSON Lines", "POST /v1/points", "id,x,y\na,1,2\n")
	s.expect(415, "uncompressed", "POST /v1/points", "", "Content-Encoding: gzip")
	const good = `{"id":"a","coords":[1,2]}` + "\n"
	for bad, why := range map[string]string{
		`{"id":"b","coords":[1,2`:       "body:2",
		`{"id":"b","coords":[1,2,3]}`:   `point \"b\"`,
		`{"id":"b","coords":[1,"x"]}`:   "body:2",
		`{"id":"b","coords":[1,1e999]}`: `point \"b\"`,
		`{"id":"","coords":[1,2]}`:      "body:2",
		`{"coords":[1,2]}`:              "body:2",
	} {
		if said := s.expect(400, why, "POST /v1/points", good+bad); strings.Contains(said, "--") {
			t.Errorf("%s advises a flag that the route lacks", said)
		}
	}
	s.expect(200, `"points":0,"dim":0,"metric":"euclidean","seq":0`, "GET /v1/info", "")
}
