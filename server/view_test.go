package server

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

func TestPageRoutes(t *testing.T) {
	db, err := store.OpenMemory(&store.Options{Metric: metric.Geo})
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close() //nolint:errcheck // It is in memory.
	h, err := New(db, Options{Token: "secret"})
	err = errors.Join(err, db.Put(store.Point{ID: "Ann", Coords: []float64{0, 0}}, store.Point{ID: "<b>", Coords: []float64{0, 0.01}}))
	if err != nil {
		t.Fatal(err)
	}
	get := func(target string, header ...string) *httptest.ResponseRecorder {
		w, r := httptest.NewRecorder(), httptest.NewRequestWithContext(t.Context(), http.MethodGet, target, nil)
		if header != nil {
			r.Header.Set(header[0], header[1])
		}
		h.ServeHTTP(w, r)
		return w
	}

	for _, c := range []struct {
		target string
		status int
		has    string
	}{
		{"view", 200, `"points":[{"id":"Ann","at":[0,0]},{"id":"\u003cb\u003e","at":[0,0.01]}]`},
		{"view?low=-1,-1&high=1,0&within=2km", 200, `"points":[{"id":"Ann","at":[0,0]}]`},
		{"view?low=-1,-1&high=1,0&within=2km", 200, `"within":{"list":[{"a":{"id":"\u003cb\u003e"`},
		{"view?within=1km", 200, `"within":{"list":[],"more":false}`},
		{"view?within=inf", 200, `"eps":1.7976931348623157e+308`},
		{"view?within=3arcsec", 400, "3arcsec"},
		{"view?low=1,2", 400, "both low and high"},
		{"view?low=1,2,3&high=4,5,6", 400, "two coordinates"},
		{"view?axes=0,2", 400, "from 0 to 1"},
		{"view?bins=7", 400, "two whole numbers"},
		{"view?bins=1000,1000", 400, "not 1000 by 1000"},
		{"search?id=aN", 200, `["Ann"]`},
		{"search?id=z", 200, `[]`},
		{"search", 400, "id is missing"},
	} {
		if w := get("/v1/page/"+c.target, "Authorization", "Bearer secret"); w.Code != c.status || !strings.Contains(w.Body.String(), c.has) {
			t.Errorf("%s: got %d %s, want %d with %s", c.target, w.Code, w.Body, c.status, c.has)
		}
		if w := get("/v1/page/" + c.target); w.Code != http.StatusUnauthorized {
			t.Errorf("%s: got %d without the token", c.target, w.Code)
		}
	}

	files, err := os.ReadDir("internal/page/static")
	if err != nil {
		t.Fatal(err)
	}
	targets := []string{"/"}
	for _, file := range files {
		targets = append(targets, "/page/"+file.Name())
	}
	for _, target := range targets {
		w := get(target)
		header := w.Header()
		if w.Code != http.StatusOK || header.Get("Content-Type") == "" || !strings.HasPrefix(header.Get("Content-Security-Policy"), "default-src 'none'") {
			t.Errorf("%s: got %d with %v", target, w.Code, header)
		}
		if again := get(target, "If-None-Match", header.Get("ETag")); again.Code != http.StatusNotModified {
			t.Errorf("%s: got %d for a file that the browser has", target, again.Code)
		}
	}
	for _, target := range []string{"/page/missing.js", "/page/..%2Fpage.go", "/page/"} {
		if w := get(target); w.Code != http.StatusNotFound {
			t.Errorf("%s: got %d", target, w.Code)
		}
	}
}
